#!/usr/bin/env python3
"""Shows how the distance grows with the length of the traces: sweep.py IMPL SPEC MAX_DEPTH"""

import json
import math
import subprocess
import sys
from fractions import Fraction


def number(text):
    """Numbers are strings in the JSON, so that they stay exact."""
    return math.inf if text == "inf" else Fraction(text)


def distance(implementation, specification, depth):
    """The proved lower and upper bounds, which are equal unless a limit was reached."""
    command = ["tadist", "distance", implementation, specification, f"--depth={depth}", "--json"]
    done = subprocess.run(command, stdout=subprocess.PIPE, encoding="utf-8")
    if done.returncode not in (0, 3):
        sys.exit(done.returncode)
    result = json.loads(done.stdout)
    return number(result["lower"]), number(result["upper"])


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    for depth in range(2, int(sys.argv[3]) + 1):
        lower, upper = distance(sys.argv[1], sys.argv[2], depth)
        print(f"depth {depth}:", lower if lower == upper else f"between {lower} and {upper}")
