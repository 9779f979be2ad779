"""Mining, libraries and relations."""

import json
import pathlib

import pytest
from conftest import NOISE, command, comparable, write_list

import totc


def test_mining_gives_the_command_lines_library_and_evolve_and_rule_take_it() -> None:
    write_list()
    mined = totc.mine("list.txt", pathlib.Path("own.rules"), rounds=2, seed=3, no_library=True)
    ran = command("mine", "list.txt", "--save", "same.rules", "--rounds", 2, "--seed", 3, "--no-library", "--json")
    assert comparable(mined.to_dict()) == {**comparable(json.loads(ran.stdout)), "curve": mined.curve}
    assert (mined.sequences, mined.solved, mined.curve[-1]["solved"]) == (3, 2, 2)
    assert pathlib.Path("own.rules").read_text() == pathlib.Path("same.rules").read_text()
    assert totc.Rule("cubes", library="own.rules").terms(3) == [2, 3, 10]
    with pytest.raises(totc.Error, match="no rule for A000041"):
        totc.Rule("A000041", library=["own.rules"], no_library=True)
    with pytest.raises(totc.ParseError, match="this is no library"):
        totc.evolve([1, 2, 3], library="list.txt")


def test_typed_terms_get_their_relations() -> None:
    pathlib.Path("stripped").write_text(f"A000007 ,{','.join(map(str, NOISE))},\n")
    answer = totc.evolve([5 * term for term in NOISE[:16]], oeis="stripped", rounds=0)
    assert answer.relations[0]["formula"] == "a(n) = 5*A000007(n)"
    assert answer.relations[0]["next_exact"] == [str(5 * term) for term in NOISE[16:]]
