"""The paper's claims as rows of text."""

import pandas as pd


def claim_rows(claims: pd.DataFrame) -> list[dict[str, str]]:
    holds = claims["holds"].map({True: "yes", False: "NO"}).fillna("no stated test")
    rows = zip(claims["figure"].astype(str), claims["claim"], claims["found"], holds, strict=True)
    return [dict(zip(("Fig.", "Claim", "Found", "Holds"), row, strict=True)) for row in rows]
