"""cocotb's runner has no time limit, so `icarus` runs it as this program.

Arguments: the top module, then iverilog's parameter flags and the sources.
"""

import sys

from cocotb_tools.runner import get_runner


def main(module: str, *arguments: str) -> None:
    runner = get_runner("icarus")
    runner.build(
        sources=[each for each in arguments if not each.startswith("-")],
        build_args=[each for each in arguments if each.startswith("-")],
        hdl_toplevel=module,
        build_dir=".",
        always=True,
    )
    # The bench asserts nothing, and rewriting every import's assertions is slow.
    no_rewriting = {"COCOTB_REWRITE_ASSERTION_FILES": ""}
    runner.test(test_module="rcm.rtl.simulated.bench", hdl_toplevel=module, extra_env=no_rewriting)


if __name__ == "__main__":
    main(*sys.argv[1:])
