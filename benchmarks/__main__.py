"""Run every benchmark. Each module also runs alone, as `python -m benchmarks.NAME`."""

from benchmarks import growth, ordinary, reading, redraw, sweep, work_precision

for benchmark in (ordinary, growth, work_precision, sweep, reading, redraw):
    benchmark.main()
    print(flush=True)
