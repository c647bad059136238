import pytest

from crankopt.inputs import limits

HEAD = 'model = "driveline"\n[parameters]\n'


def chain(count):
    disks = (f'disks.d{k}.inertia = "1 kg*m^2"\n' for k in range(count))
    shafts = (f'shafts.s{k} = {{ from = "d{k - 1}", to = "d{k}", stiffness = "1 kNm/rad" }}\n' for k in range(1, count))
    return HEAD + "".join([*disks, *shafts])


def entries(section, count, value):
    return f"[{section}]\n" + "".join(f"disks.d{k}.inertia = {value}\n" for k in range(count))


RANGE = '{ min = "1 kg*m^2", max = "2 kg*m^2" }'
STUDIES = {
    "2 MB": lambda: chain(2) + "#" * limits.STUDY_BYTES,
    "50 MB": lambda: chain(2) + 'shafts.x.decay_record = "huge.csv"',
    "200 characters": lambda: HEAD + f'disks.a.inertia = "{"1" * 300} kg*m^2"',
    "at most 200.": lambda: chain(201) + entries("variables", 201, RANGE),
    "at most 10.": lambda: chain(11) + entries("variables", 11, RANGE) + entries("objectives", 11, '"min"'),
    "10000 items": lambda: chain(2) + entries("variables", 1, f"{{ choices = {[0] * 10_001} }}"),
    "500": lambda: chain(5000),
}


@pytest.mark.parametrize("words", STUDIES)
def test_past_a_limit_the_refusal_names_it(cli, tmp_path, words):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(limits.TABLE_BYTES + 1)
    (tmp_path / "study.toml").write_text(STUDIES[words]())
    outcome = cli("eval", "study.toml")
    assert outcome.code == 2
    assert words in outcome.err
