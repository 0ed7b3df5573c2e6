"""Stand-ins until the twists and the descent's cost model are in place."""


class TwistSource:
    pass


def twist_source(curve, runner):
    return None


def twist_seconds(curve, prec):
    return None
