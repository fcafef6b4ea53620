"""Yue, Liu, Yang, Nguyen and Hou: noise variance by Bayer phase, and CBM3D driven by it."""
