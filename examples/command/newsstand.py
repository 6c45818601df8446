"""A year at a newsstand. Reads a request as JSON, and prints the outputs as JSON."""

import json
import random
import sys

request = json.load(sys.stdin)
papers, rng = request["design"]["papers"], random.Random(request["seed"])
sold = [min(papers, max(0, rng.gauss(100, 20))) for _ in range(365)]
print(json.dumps({"profit": 2 * sum(sold) / 365 - papers}))
