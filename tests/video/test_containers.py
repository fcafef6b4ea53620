"""Containers that ffmpeg makes, through `rcm denoise`. ffmpeg and ffprobe judge the results."""

import json
import signal
import subprocess
import time
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

from rcm.pictures import read_picture, write_picture
from rcm.scoring import psnr
from rcm.video.containers.timing import Timeline
from support import need, need_module, photograph, rcm_command, run_rcm

FRAMES = 8
NOISY = "noise=alls=20:allf=t"
FORMAT_KEYS = ("width", "height", "pix_fmt", "nb_read_packets")
COLOUR_KEYS = ("color_range", "color_space", "color_primaries", "color_transfer")
SUBTITLES = "1\n00:00:00,100 --> 00:00:00,200\nGrüße\n"


@pytest.fixture(autouse=True)
def pyav():
    need_module("av")


def ffmpeg(arguments, data=None):
    command = [need("ffmpeg"), "-v", "error", "-y", *arguments.split()]
    return subprocess.check_output(command, input=data or b"")


def make(name, options="", filters="null", inputs=""):
    frames = photograph("chelsea", 96, 128).tobytes() * FRAMES
    source = f"-f rawvideo -pix_fmt rgb24 -s 128x96 -i - {inputs}"
    ffmpeg(f"{source} -vf format=yuv420p,{NOISY},{filters} {options} -strict -1 {name}", frames)


def probe(name, what="streams"):
    command = [need("ffprobe"), "-v", "error", "-of", "json", "-count_packets", f"-show_{what}"]
    return json.loads(subprocess.check_output([*command, name]))[what]


def pixels(name):
    return np.frombuffer(ffmpeg(f"-i {name} -vsync 0 -f rawvideo -pix_fmt rgb24 -"), np.uint8)


def times(name):
    packets = [each for each in probe(name, "packets") if each["codec_type"] == "video"]
    return sorted(float(each["pts_time"]) for each in packets)


def denoise(source, target, *options):
    return run_rcm("denoise", source, "-o", target, *options)


def assert_same(source, target, *keys):
    before, after = ({key: probe(name)[0].get(key) for key in keys} for name in (source, target))
    assert after == before


@pytest.mark.parametrize(
    ("suffix", "options"),
    [
        ("mp4", "-crf 5"),
        ("mp4", "-crf 5 -pix_fmt yuvj420p"),
        ("mp4", "-crf 5 -pix_fmt yuv420p10le"),
        ("mp4", "-crf 5 -pix_fmt yuv444p"),
        ("mov", "-c:v prores_ks -pix_fmt yuv422p10le"),
        ("webm", "-lossless 1 -cpu-used 8 -s 127x95"),
        ("avi", "-c:v mjpeg -q 1 -pix_fmt yuvj422p"),
        ("mkv", "-c:v ffv1 -pix_fmt gray"),
        ("mkv", "-c:v ffv1 -pix_fmt gbrp10le"),
        ("mkv", "-c:v ffv1 -pix_fmt yuva420p -s 127x95"),
    ],
)
def test_it_is_denoised_in_its_own_format(suffix, options):
    source, target = f"in.{suffix}", f"out.{suffix}"
    make(source, options)
    assert denoise(source, target).ok().err == ""
    assert_same(source, target, *FORMAT_KEYS)
    before, after = (pixels(name).reshape(FRAMES, -1) for name in (source, target))
    assert after.std(axis=0).mean() < 0.6 * before.std(axis=0).mean()  # the scene is still
    assert abs(after.mean() - before.mean()) < 1


def test_it_gives_what_y4m_gives_and_coding_keeps_it():
    make("in.y4m", filters="setfield=tff")
    ffmpeg("-i in.y4m -c:v ffv1 in.mkv")
    for source, target in (("in.y4m", "a.y4m"), ("in.mkv", "b.y4m"), ("in.mkv", "c.mkv")):
        denoise(source, target, "--sigma", 10).ok()
    denoise("in.y4m", "d.mp4", "--sigma", 10).ok()
    planes = [ffmpeg(f"-i {name} -f rawvideo -") for name in ("a.y4m", "b.y4m", "c.mkv", "d.mp4")]
    assert planes[0] == planes[1] == planes[2]
    assert psnr(*(np.frombuffer(planes[at], np.uint8) for at in (0, 3))) > 43
    assert probe("d.mp4")[0]["field_order"] == "tt"
    reports = [run_rcm("estimate", name, "--json").json() for name in ("in.y4m", "in.mkv")]
    assert reports[0] == reports[1]


def test_timestamps_tags_and_other_tracks_survive():
    Path("in.srt").write_text(SUBTITLES, "utf-8")
    tags = "-colorspace bt2020nc -color_primaries bt2020 -color_trc smpte2084 -color_range tv"
    make(
        "flat.mp4",
        f"{tags} -vsync vfr -c:s mov_text -metadata title=Cat",
        "setpts=N*(N+1)/2,setsar=4/3",
        "-f lavfi -i sine=d=1 -i in.srt",
    )
    ffmpeg("-i flat.mp4 -map 0 -c copy -metadata:s:v rotate=90 -metadata:s:a language=deu in.mp4")
    assert denoise("in.mp4", "out.mp4", "--before-after", "both.png").ok().err == ""
    assert_same("in.mp4", "out.mp4", *COLOUR_KEYS, "sample_aspect_ratio", "side_data_list")
    assert times("out.mp4") == times("in.mp4")
    assert len(set(np.diff(times("in.mp4")).round(3))) > 3
    for track in ("-map 0:a -c copy -f framecrc", "-map 0:s -f srt"):
        assert ffmpeg(f"-i out.mp4 {track} -") == ffmpeg(f"-i in.mp4 {track} -")
    assert probe("out.mp4")[1]["tags"]["language"] == "deu"
    assert probe("out.mp4", "format")["tags"]["title"] == "Cat"
    assert read_picture("both.png").pixels.shape[1] == 2 * 96 + 8  # upright


@pytest.mark.parametrize("frames", [1, 2, 3])
def test_the_shortest_hevc_clips_get_sound_times(frames, monkeypatch):
    make("in.mp4", f"-frames {frames} -c:v libx265 -x265-params log-level=none")
    monkeypatch.setenv("MALLOC_PERTURB_", "90")  # glibc then fills new memory with garbage
    subprocess.run([*rcm_command(), "denoise", "in.mp4", "-o", "out.mp4"], check=True)
    assert times("out.mp4") == times("in.mp4") and len(times("out.mp4")) == frames


def test_hevc_keeps_its_light_levels():
    display = "G(8500,39850)B(6550,2300)R(35400,14600)WP(15635,16450)L(10000000,1)"
    parameters = f"log-level=none:master-display={display}:max-cll=900,300"
    make("in.mp4", f"-frames 1 -c:v libx265 -pix_fmt yuv420p10le -x265-params {parameters}")
    denoise("in.mp4", "out.mp4").ok()
    assert_same("in.mp4", "out.mp4", "codec_name", "pix_fmt")
    before, after = (
        [data for data in probe(name, "frames")[0]["side_data_list"] if len(data) > 1]
        for name in ("in.mp4", "out.mp4")
    )
    assert after == before
    assert len(after) == 2


def test_tracks_are_converted_for_another_container_or_named():
    Path("in.srt").write_text(SUBTITLES, "utf-8")
    make("in.mkv", "-c:a flac -c:s srt", inputs="-f lavfi -i sine=d=0.4 -i in.srt")
    assert "coded again" in denoise("in.mkv", "out.webm").ok().err
    assert [track["codec_name"] for track in probe("out.webm")] == ["vp9", "opus", "webvtt"]
    assert abs(len(ffmpeg("-i out.webm -f u8 -ar 1000 -")) - 400) < 30
    denoise("in.mkv", "out.mp4").ok()
    assert SUBTITLES in ffmpeg("-i out.mp4 -f srt -").decode()
    assert "track 2 (subtitle, srt), which is left out" in denoise("in.mkv", "out.ts").ok().err


def test_cover_art_and_chapters_survive_and_mp4_gets_no_pcm():
    write_picture("cover.png", photograph("chelsea", 16, 16))
    Path("in.txt").write_text(
        ";FFMETADATA1\n[CHAPTER]\nTIMEBASE=1/100\nSTART=0\nEND=9\ntitle=One\n"
    )
    options = "-c:a pcm_s16le -attach cover.png -metadata:s:t mimetype=image/png"
    make("in.mkv", options, inputs="-f lavfi -i sine=d=0.2 -i in.txt")
    assert denoise("in.mkv", "out.mkv").ok().err == ""
    assert "coded again" in denoise("out.mkv", "out.mp4").ok().err
    assert denoise("out.mp4", "back.mkv", "--sigma", 1).ok().err == ""
    assert (
        ffmpeg("-i back.mkv -map 0:v:1 -c copy -f image2pipe -") == Path("cover.png").read_bytes()
    )
    assert probe("back.mkv")[2]["disposition"]["attached_pic"]
    assert probe("back.mkv", "chapters")[0]["tags"]["title"] == "One"


def test_formats_that_the_engine_or_the_output_lacks_are_converted():
    make("in.mkv", "-c:v ffv1 -pix_fmt yuv411p -s 127x95")
    notices = denoise("in.mkv", "out.mov", "--strength", 0).ok().err
    assert "from yuv411p to yuv422p" in notices
    assert "written as yuv444p" in notices
    assert psnr(pixels("out.mov"), pixels("in.mkv")) > 30


def test_a_bare_stream_gets_timestamps_and_a_folder_of_videos_is_a_batch():
    Path("in").mkdir()
    make("in/a.h264")
    make("in/b.mpg", "-q 2")
    denoise("in", "out").ok()
    assert sorted(path.name for path in Path("out").iterdir()) == ["a.h264", "b.mkv"]
    denoise("out/a.h264", "a.mp4").ok()
    for name in ("a.mp4", "out/b.mkv"):
        assert times(name) == pytest.approx(np.arange(FRAMES) / 25)


def test_timestamps_that_repeat_or_start_again_are_put_in_order():
    timeline = Timeline(Fraction(1, 1000), origin=Fraction(1))
    stamps = [1000, 1040, 1040, 1120, None, 0, 40]
    assert [timeline.place(stamp, 40) for stamp in stamps] == [0, 40, 41, 120, 160, 200, 240]


@pytest.mark.parametrize(
    "name", ["in.mp4", "-movflags faststart in.mp4", "in.mkv", "in.avi", "in.y4m"]
)
def test_a_file_that_is_cut_short_is_refused(name):
    make(name, "-crf 5")
    source = Path(name.split()[-1])
    source.write_bytes(source.read_bytes()[: source.stat().st_size * 4 // 5])
    denoise(source, "out.mp4").refused("cut short")
    assert list(Path().iterdir()) == [source]


def test_damage_gets_a_warning_and_sound_alone_is_refused():
    make("in.ts", "-crf 5")
    data = Path("in.ts").read_bytes()
    middle = len(data) // 376 * 188
    Path("in.ts").write_bytes(data[:middle] + data[middle + 188 * 5 :])
    assert "damaged" in denoise("in.ts", "out.mp4").ok().err
    ffmpeg("-f lavfi -i sine=d=0.1 sound.mp4")
    denoise("sound.mp4", "none.mp4").refused("no video")


def test_an_interrupted_run_leaves_the_old_file():
    Path("out.mp4").write_text("old")
    frame = b"FRAME\n" + bytes(64 * 64 * 3 // 2)
    command = rcm_command("denoise", "-", "-o", "out.mp4")
    with subprocess.Popen(command, 0, stdin=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdin.write(b"YUV4MPEG2 W64 H64 F25:1\n")
        while len(list(Path().iterdir())) < 2:
            process.stdin.write(frame)
            time.sleep(0.002)
        process.send_signal(signal.SIGTERM)
        assert process.communicate(frame)[1] == b"rcm: terminated\n"
    assert [path.name for path in Path().iterdir()] == ["out.mp4"]
    assert Path("out.mp4").read_text() == "old"
