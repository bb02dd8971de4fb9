"""Whether a reading makes sense as a whole. What is odd, but may be meant, gets a note."""

from gdmpi.io.read.describe.ends import BY_NAMES, BY_OPTION, BY_POSITION, Ends
from gdmpi.io.read.describe.names import id_spaces, mentions_a_weight, named_weights
from gdmpi.io.read.describe.sample import DECIMAL, INTEGER, MANY_ROWS, Sample
from gdmpi.io.read.edges import shown


def doubts_about_ends(sample: Sample, found: Ends) -> list[str]:
    ends, evidence = found.likely[0], found.evidence
    chosen = " and ".join(map(sample.shown, ends))
    cure = f"the edges were read from the columns {chosen}; --columns chooses others"
    if evidence == BY_NAMES and len(id_spaces([sample.names[end] for end in ends])) > 1:
        return ["the two ends have different ID spaces, but equal labels were read as one vertex"]
    if len(found.likely) > 1:
        return [f"{' and '.join(map(sample.shown, found.likely[1]))} could also be the ends, but {cure}"]
    if evidence != BY_OPTION and any(column.is_measure for column in sample.pair(ends)):
        return [f"the vertices are dates or fractions, since {cure}"]
    if evidence in (BY_NAMES, BY_OPTION) or sample.width <= 2:
        return []
    first, second, third = sample.columns[:3]
    counts_rows = first.numbers_rows and not second.numbers_rows and len(first.cells) >= MANY_ROWS
    if ends == (0, 1) and counts_rows and second.kind == third.kind and not named_weights(sample.names, ends):
        return ["the first column counts the lines; if it is a row index, use --columns 2,3"]
    if evidence == BY_POSITION and len(sample.names) > 2 and not sample.commented:
        return [cure]
    if evidence == BY_POSITION and third.counts and third.kind not in (INTEGER, DECIMAL):
        return ["the edges were read from the first two columns; --columns chooses others"]
    return []


def doubts_about_weight(sample: Sample, weight: int) -> list[str]:
    """For a column that the user did not choose."""
    column, title, cure = sample.columns[weight], sample.title(weight), "--weight-column chooses another"
    is_named = isinstance(title, str) and (bool(named_weights([title], ())) or mentions_a_weight(title))
    which = f"the weights were read from the column {sample.shown(weight)}"
    if column.rises and len(column.counts) >= MANY_ROWS / 2 and len(column.cells) >= MANY_ROWS:
        return [f"{which}, which only rises from row to row, as times and ids do; {cure}"]
    if (column.is_time or column.numbers_rows) and len(column.counts) >= MANY_ROWS and not is_named:
        return [f"{which}, whose values, such as {shown(column.cells[0])}, look like times or ids; {cure}"]
    is_clear = is_named and (title == "weight" or not any(map(mentions_a_weight, {*sample.names} - {title})))
    return [f"{which}; {cure}"] if isinstance(title, str) and sample.is_named and not is_clear else []
