import json
from pathlib import Path

import pytest

from rcm.isp.config import Config, load_config, save_config
from rcm.model.errors import RcmError

VERSION_1 = Path(__file__).parents[1] / "fixtures" / "pipeline-v1.json"


def test_version_1_keeps_its_meaning_and_is_saved_alike(tmp_path):
    config = load_config(VERSION_1)
    assert (config.black_level.black, config.white_balance.gains) == ([64] * 4, [2, 1, 1.6])
    assert (config.defects.enabled, config.demosaic.method) == (False, "bilinear")
    save_config(config, tmp_path / "c.json")
    assert json.loads((tmp_path / "c.json").read_text()) == json.loads(VERSION_1.read_text())


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_short_forms_and_windows_editors(tmp_path, encoding):
    text = '{\n"yuv": false,\n"black_level": {"black": 64}\n}'
    (tmp_path / "c.json").write_text(text, encoding, newline="\r\n")
    expected = Config().without(["yuv"]).changed("black_level", black=[64] * 4)
    assert load_config(tmp_path / "c.json") == expected


@pytest.mark.parametrize(
    ("document", "words"),
    [
        ({"color_matrix": {}}, "did you mean 'colour_matrix'"),
        ({"denoise": {"strenght": 1}}, "did you mean 'strength'"),
        ({"denoise": {"enabled": "false"}}, "true or false"),
        ({"denoise": {"enabled": 0}}, "true or false"),
        ({"denoise": {"grain": 2}}, "from 0 to 1"),
        ({"white_balance": {"gains": "daylight"}}, '"camera", "auto"'),
        ({"white_balance": {"gains": [2, 0, 1]}}, "3 numbers"),
        ({"colour_matrix": {"matrix": [[1, 0, 0]] * 3}}, "inverted"),
        ({"black_level": {"black": [1, 2]}}, "4 numbers"),
        ({"gamma": {"bits": 16}}, "yuv"),
        ({"version": 2}, "upgrade"),
        ([], "must be an object"),
    ],
)
def test_mistakes_are_named(tmp_path, document, words):
    (tmp_path / "c.json").write_text(json.dumps(document))
    with pytest.raises(RcmError, match=words):
        load_config(tmp_path / "c.json")
