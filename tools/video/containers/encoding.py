"""Chooses an encoder that keeps a video's pixel format, and carries its tags over."""

import os
import struct
from fractions import Fraction

import av
from av.codec.context import Flags
from av.container import OutputContainer
from av.sidedata.sidedata import Type

from rcm.model.errors import RcmError
from rcm.video.containers.pixels import chroma_steps, converted, losses, nearest
from rcm.video.containers.reading import PROGRESSIVE, Reader
from rcm.video.containers.timing import Timeline
from rcm.video.kinds import Y4M

# Quality well above that of delivery, so that coding adds far less than denoising took away.
OPTIONS = {
    "libx264": {"crf": "12", "preset": "faster"},
    "libx264rgb": {"crf": "12", "preset": "faster"},
    "libx265": {"crf": "12", "preset": "veryfast", "x265-params": "log-level=none"},
    "libvpx-vp9": {"crf": "10", "cpu-used": "4", "row-mt": "1"},
    "libsvtav1": {"crf": "10", "preset": "8"},
    "prores_ks": {},
    "ffv1": {"level": "3"},
    "rawvideo": {},
}
H26X = ("libx264", "libx264rgb", "libx265")
# So few frames are never reordered. x265 gives them decoding times from memory that it has not set.
UNORDERED_FRAMES = 2
# For each muxer, the most widely played first.
ENCODERS = {
    "mp4": (*H26X, "libvpx-vp9"),
    "mov": (*H26X, "prores_ks"),
    "matroska": (*H26X, "ffv1", "libvpx-vp9", "prores_ks"),
    "webm": ("libvpx-vp9", "libsvtav1"),
    "avi": ("libx264", "ffv1"),
    "mpegts": H26X,
    "flv": ("libx264",),
    "h264": ("libx264",),
    "hevc": ("libx265",),
    Y4M: ("rawvideo",),
}
Y4M_FORMATS = (
    *("gray", "gray9le", "gray10le", "gray12le", "gray16le", "yuva444p"),
    *(f"yuv{kind}p" for kind in (420, 422, 444, "j420", "j422", "j444")),
    *(f"yuv{kind}p{bits}le" for kind in (420, 422, 444) for bits in (9, 10, 12, 14, 16)),
)
OWN_ENCODER = {"hevc": "libx265", "vp9": "libvpx-vp9", "prores": "prores_ks"}
FIXED_RATE = ("avi", Y4M)
RESIZED = "the input's frames change size, so they are scaled to that of the first"


def _pixel_formats(encoder: str, frame: av.VideoFrame) -> list[str]:
    if encoder == "rawvideo":
        return list(Y4M_FORMATS)
    formats = av.Codec(encoder, "w").video_formats or []
    if encoder in (*H26X, "libsvtav1"):  # they take whole samples of chroma only
        formats = [
            each
            for each in formats
            if not (frame.width % chroma_steps(each)[0] or frame.height % chroma_steps(each)[1])
        ]
    # x265 puts alpha in a layer that few decoders read.
    return [each.name for each in formats if encoder != "libx265" or "yuva" not in each.name]


def choose_encoder(muxer: str, codec: av.Codec, frame: av.VideoFrame) -> tuple[str, str]:
    """The encoder and pixel format that lose least, and if several do, the input's own codec."""
    own = "ffv1" if codec.lossless and not codec.lossy else OWN_ENCODER.get(codec.name)
    choices = [
        (encoder, nearest(frame.format, formats))
        for encoder in sorted(ENCODERS[muxer], key=lambda encoder: encoder != own)
        if encoder in av.codecs_available and (formats := _pixel_formats(encoder, frame))
    ]
    if not choices:
        raise RcmError(f"this build of PyAV has no encoder for {muxer}; write .mkv or .y4m")
    return min(choices, key=lambda choice: losses(frame.format, av.VideoFormat(choice[1])))


def _side_data(frame: av.VideoFrame, kind: Type, layout: str) -> tuple[int, ...]:
    data = frame.side_data.get(kind)
    return struct.unpack_from(layout, bytes(data)) if data else ()


def _light_levels(frame: av.VideoFrame, encoder: str) -> list[str]:
    """HDR10's mastering display and content light level, as parameters of x264 or x265."""
    display, content = (
        ("master-display", "max-cll") if encoder == "libx265" else ("mastering-display", "cll")
    )
    parameters = []
    if words := _side_data(frame, Type.MASTERING_DISPLAY_METADATA, "20i"):
        values = [top / (bottom or 1) for top, bottom in zip(words[::2], words[1::2], strict=True)]
        red, green, blue, white = (
            f"({round(values[at] * 50000)},{round(values[at + 1] * 50000)})" for at in (0, 2, 4, 6)
        )
        light = f"({round(values[9] * 10000)},{round(values[8] * 10000)})"
        parameters.append(f"{display}=G{green}B{blue}R{red}WP{white}L{light}")
    if words := _side_data(frame, Type.CONTENT_LIGHT_LEVEL, "2I"):
        parameters.append(f"{content}={words[0]},{words[1]}")
    return parameters


def _options(encoder: str, muxer: str, first: av.VideoFrame) -> dict[str, str]:
    options = dict(OPTIONS[encoder])
    if encoder in H26X and (levels := _light_levels(first, encoder)):
        key = f"{encoder[3:7]}-params"
        options[key] = ":".join(filter(None, (options.get(key), *levels)))
    if muxer == "avi":  # it has no timestamps to put reordered frames back by
        options["bf"] = "0"
    return options


class Encoder:
    """The output's video track, set up as the first frame and the input's track are."""

    def __init__(
        self, output: OutputContainer, reader: Reader, first: av.VideoFrame, origin: Fraction
    ) -> None:
        source, muxer = reader.track, output.format.name
        self.notices: list[str] = []
        self._output, self._rate = output, reader.rate
        self._tick = source.time_base or 1 / reader.rate
        self._timeline = Timeline(self._tick, origin)
        self._count = self._frames = 0
        encoder, self._format = choose_encoder(muxer, source.codec_context.codec, first)
        if any(losses(first.format, av.VideoFormat(self._format))):
            self.notices.append(
                f"it cannot hold {first.format.name} at {first.width}x{first.height}, "
                f"so it is written as {self._format}; use .mkv to keep the format"
            )
        os.environ.setdefault("SVT_LOG", "1")  # or that encoder prints a page of its settings
        track = output.add_stream(
            encoder,
            reader.rate,
            _options(encoder, muxer, first),
            width=first.width,
            height=first.height,
            time_base=1 / reader.rate if muxer in FIXED_RATE else self._tick,
        )
        assert isinstance(track, av.VideoStream)
        self.track = track
        self._describe(reader, first, encoder)
        if matrix := _side_data(first, Type.DISPLAYMATRIX, "9i"):
            track.set_display_matrix(matrix)
            if muxer not in ("mp4", "mov", "matroska", "webm"):
                self.notices.append("it cannot hold the rotation; use .mp4 or .mkv to keep it")

    def _describe(self, reader: Reader, first: av.VideoFrame, encoder: str) -> None:
        context, coded = self.track.codec_context, converted(first, self._format)
        context.pix_fmt, context.thread_type = self._format, "AUTO"
        for tag in ("color_range", "colorspace", "color_primaries", "color_trc"):
            setattr(context, tag, getattr(coded, tag))
        if aspect := reader.track.sample_aspect_ratio:
            context.sample_aspect_ratio = aspect
        context.flags |= Flags.frame_duration
        context.field_order = PROGRESSIVE
        if reader.is_interlaced(first):
            context.field_order = reader.field_order
            if encoder in ("libx264", "libx264rgb", "prores_ks", "ffv1"):
                context.flags |= Flags.interlaced_dct | Flags.interlaced_me
        if encoder == "libx265" and self._output.format.name in ("mp4", "mov"):
            context.codec_tag = "hvc1"  # Apple's players take no other

    def write(self, frame: av.VideoFrame) -> None:
        duration = frame.duration or max(round(1 / (self._rate * self._tick)), 1)
        time = self._timeline.place(frame.best_effort_timestamp, duration)
        resized = (frame.width, frame.height) != (self.track.width, self.track.height)
        if resized and RESIZED not in self.notices:
            self.notices.append(RESIZED)
        frame = converted(frame, self._format)
        frame.pts, frame.duration, frame.time_base = time, duration, self._tick
        if (muxer := self._output.format.name) in FIXED_RATE:
            slot = round(time * self._tick * self._rate) if muxer == "avi" else 0
            frame.pts, frame.duration = max(slot, self._count), 1
            frame.time_base, self._count = 1 / self._rate, frame.pts + 1
        frame.pict_type = av.video.frame.PictureType.NONE  # or the input's would be forced
        self._frames += 1
        self._output.mux(self.track.encode(frame))

    def finish(self) -> None:
        packets = self.track.encode(None)
        if self._frames <= UNORDERED_FRAMES:
            for packet in packets:
                packet.dts = packet.pts
        self._output.mux(packets)
