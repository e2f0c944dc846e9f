import pandas as pd

from adep_cli.render.plots import MOST, styles_of
from tests.analysis.made_up import FOUR, SIXTY


def colours(names):
    styles = styles_of(pd.DataFrame({"algorithm": names, "label": names}))
    return {name: style.colour for name, style in styles.items()}


def test_an_algorithm_keeps_its_colour_in_any_company_and_order():
    everyone = colours([*FOUR, "memetic", "anneal", "Mine"])
    assert len(set(everyone.values())) == 7
    for names in (["Mine", "memetic"], FOUR[::-1], [FOUR[2]]):
        assert colours(names) == {name: everyone[name] for name in names}


def test_no_two_algorithms_of_a_figure_share_a_colour():
    assert len(set(colours([f"{FOUR[0]} population={size}" for size in range(9)]).values())) == 9
    assert len(set(colours(SIXTY).values())) == MOST
