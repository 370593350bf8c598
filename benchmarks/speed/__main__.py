"""python -m benchmarks.speed"""

import sys
from pathlib import Path

from benchmarks.report import machine, new_parser, positive, publish, table
from benchmarks.speed import growth, optimum, overhead, threads
from benchmarks.speed.timing import Bench

ROWS = {
    "auto": overhead.auto,
    "cheap": overhead.cheap,
    "tian-zhang": overhead.tian_zhang,
    "python": overhead.python,
    "optimum": optimum.optimum,
    "threads": threads.threads,
    "exhaustive": overhead.exhaustive,
    "small": growth.small,
    "variables": growth.variables,
    "memory": growth.memory,
}


def main(argv: list[str] | None = None) -> None:
    parser = new_parser("speed", "Time intfill against references measured in the same run.")
    parser.add_argument("--rows", nargs="+", choices=ROWS, default=list(ROWS))
    parser.add_argument("--repeats", type=positive, default=3, help="the best time counts")
    parser.add_argument("--shorten", type=positive, default=1, help="divide the work by this")
    parser.add_argument("--minlplib", type=Path, metavar="JSON", help="more problems for optimum")
    arguments = parser.parse_args(argv)
    if arguments.write_docs and (arguments.shorten > 1 or set(arguments.rows) != set(ROWS)):
        parser.error("--write-docs needs every row at its full length")
    bench = Bench(arguments.repeats, arguments.shorten, arguments.minlplib)
    rows = []
    for name in arguments.rows:
        for line in ROWS[name](bench):
            rows.append([line.what, line.measured, f"{line.value:.2f}"])
            print(
                f"{line.what}: {line.value:.2f} ({line.measured}); target {line.verdict()}",
                file=sys.stderr,
            )
    print(f"Measured on {machine()}.", file=sys.stderr)
    publish("speed", table(["what", "measured", "result"], rows), arguments.write_docs)


if __name__ == "__main__":
    main()
