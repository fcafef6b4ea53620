"""Stripes made without the product's synthesis."""

import numpy as np


def striped(clean, seed=0, sigma=8, row=3, column=3):
    """Of a gray HxW picture or TxHxW clip. A seed gives the same noise with stripes and without."""
    rng = np.random.default_rng(seed)
    noisy = clean + rng.normal(0, sigma, clean.shape)
    noisy += rng.normal(0, row, (*clean.shape[:-1], 1)) + rng.normal(0, column, clean.shape[-1])
    return np.clip(np.rint(noisy), 0, 255).astype(np.uint8)


def plaid(picture, reference):
    """The variance of the rows' and of the columns' mean errors."""
    error = picture.astype(float) - reference
    return error.mean(axis=1).var(), error.mean(axis=0).var()
