"""A small study."""

DESIGN = """
model = "open"
locations = ["India", "Pair = ETH + PAK"]
draws = 6
seeds = 12
tables = ["rates_by_age"]
[settings]
size = 3_000
years = 1
inputs = "sbr.csv"
[vary]
sbr_multiplier = [1, 2]
"""


def design(folder, text=DESIGN, sbr=0.03):
    (folder / "sbr.csv").write_text(f"location,measure,value,unit\nIndia,sbr,{sbr},ratio")
    (folder / "study.toml").write_text(text)
    return folder / "study.toml"
