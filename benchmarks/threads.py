"""The paper's record on one thread and on two, in turns, each run in a fresh process.

python benchmarks/threads.py [ROUNDS]
"""

import statistics
import sys

from common import RECORDS, fresh
from headline import point


def main():
    rounds = []
    for _ in range(int(sys.argv[1]) if sys.argv[1:] else 3):
        one, two = (fresh(point, *RECORDS[0], None, threads)[0] for threads in (1, 2))
        rounds.append(one / two)
        print(f"one thread {one:.2f} s, two {two:.2f} s: {one / two:.2f} times", flush=True)
    print(f"median {statistics.median(rounds):.2f} times")


if __name__ == "__main__":
    main()
