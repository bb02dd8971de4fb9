"""A plain writer of WebGraph's BV format, from the paper's description, with bits as text."""

from itertools import groupby

DEFAULT_CODES = dict.fromkeys(("OUTDEGREES", "BLOCK_COUNT", "BLOCKS", "INTERVALS"), "GAMMA")
DEFAULT_CODES |= {"REFERENCES": "UNARY", "RESIDUALS": "ZETA"}


def binary(value, width):
    return format(value, f"0{width}b") if width else ""


def coded(value, code, k):
    if code == "UNARY":
        return "0" * value + "1"
    size = (value + 1).bit_length() - 1
    if code in ("GAMMA", "DELTA"):
        return coded(size, "UNARY" if code == "GAMMA" else "GAMMA", k) + binary(value + 1 - 2**size, size)
    low = 2 ** (size // k * k)
    choices, offset = low * 2**k - low, value + 1 - low
    width = (choices - 1).bit_length()
    short = 2**width - choices
    rest = binary(offset, width - 1) if offset < short else binary(offset + short, width)
    return coded(size // k, "UNARY", k) + rest


def natural(gap):
    return 2 * gap if gap >= 0 else -2 * gap - 1


def fields_of(vertex, heads, earlier, back, window, shortest):
    yield "OUTDEGREES", len(heads)
    if not heads:
        return
    if window:
        yield "REFERENCES", back
    if back:
        runs = [len(list(run)) for _, run in groupby([True, *(head in heads for head in earlier)])]
        yield "BLOCK_COUNT", len(runs) - 1
        yield from (("BLOCKS", length - 1) for length in runs[:-1])
        heads = [head for head in heads if head not in earlier]
    if heads and shortest:
        runs = [[head for _, head in run] for _, run in groupby(enumerate(heads), lambda at: at[1] - at[0])]
        intervals = [run for run in runs if len(run) >= shortest]
        yield "INTERVALS", len(intervals)
        for index, run in enumerate(intervals):
            yield "INTERVALS", run[0] - intervals[index - 1][-1] - 2 if index else natural(run[0] - vertex)
            yield "INTERVALS", len(run) - shortest
        heads = [head for run in runs if len(run) < shortest for head in run]
    for index, head in enumerate(heads):
        yield "RESIDUALS", head - heads[index - 1] - 1 if index else natural(head - vertex)


def bv_files(rng, lists, window=7, shortest=4, k=3, **flags):
    """The contents of the .graph and the .properties file."""
    codes, bits = DEFAULT_CODES | flags, ""
    for vertex, heads in enumerate(lists):
        back = rng.randint(0, min(window, vertex))
        fields = fields_of(vertex, heads, lists[vertex - back], back, window, shortest)
        bits += "".join(coded(value, codes[field], k) for field, value in fields)
    bits += "0" * (-len(bits) % 8)
    properties = (
        f"#BVGraph properties\ngraphclass=it.unimi.dsi.webgraph.BVGraph\nversion=0\nnodes={len(lists)}\n"
        f"arcs={sum(map(len, lists))}\nwindowsize={window}\nminintervallength={shortest}\nzetak={k}\n"
        f"compressionflags={' | '.join(f'{field}_{code}' for field, code in flags.items())}\n"
    )
    return int(bits, 2).to_bytes(len(bits) // 8, "big"), properties.encode()


def random_lists(rng):
    count = rng.randint(2, 60)
    return [
        [head for head in range(count) if rng.random() < share]
        for share in rng.choices([0, 0.1, 0.8], k=count)
    ]
