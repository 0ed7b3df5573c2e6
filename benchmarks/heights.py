"""The curves and the picture for the time against the height. ``headline.py --plot`` uses them."""

from matplotlib.figure import Figure

# From John Cremona's tables, with conductors from 70,000 to 500,000.
TABLES = [
    ([1, 1, 0, -22582, -1315601], 22.4281193),  # 444045e1
    ([1, 0, 1, -933131307, -10974443110122], 248.2375403),  # 73346c1
    ([0, -1, 0, 168784592, 670558078812], 111.8300284),  # 415400l1
    ([1, 1, 0, -339917079806, -76279598876966285], 648.0518573),  # 472549m1
    ([0, -1, 0, -17164942096, -865586790075300], 934.952773),  # 192920s1
    ([0, 0, 1, -2163120925, -38723210876219], 1471.864416),  # 278075y1
    ([0, 1, 1, -4912150272, -132513750628709], 3239.048003),  # 421859a1
    ([1, -1, 0, -20578707029072100, -1136253510806813388340656], 7941.885759),  # 417582j1
]
PARI_HEIGHT = 4000
"""Above this ellheegner is not run: it is reported to take 17 hours at 12557."""


def plot(ours, records, theirs, path):
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    axes.loglog(*zip(*theirs, strict=True), "s-", color="gray", label="ellheegner, one core")
    axes.loglog(*zip(*ours, strict=True), "o-", color="crimson", label="heegner_point")
    records = zip(*records, strict=True)
    axes.loglog(*records, "D", color="crimson", label="heegner_point, conductor above $10^7$")
    axes.set(xlabel="canonical height", ylabel="seconds")
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(path, metadata={"Date": None})
