"""The parts of every stop, each kept once and compressed, as markup/scripts/report.js unpacks them."""

import base64
import gzip
import json
from collections.abc import Mapping, Sequence

from dashboard.markup.sheet import Parts


def packed(stops_by_scope: Mapping[str, Sequence[Parts]]) -> str:
    """One part's versions lie side by side, where the compression can see how alike they are."""
    texts: dict[str, int] = {}
    places = {
        scope + name: [texts.setdefault(str(stop[name]), len(texts)) for stop in stops]
        for scope, stops in stops_by_scope.items()
        for name in stops[0]
    }
    content = json.dumps({"texts": list(texts), "places": places}, separators=(",", ":"), ensure_ascii=False)
    return base64.b64encode(gzip.compress(content.encode(), compresslevel=6, mtime=0)).decode()
