"""A tournament tree: the smallest of n keys at once, and any key changed in log n steps.

Node 1 is the root, and node k holds the winner of nodes 2k and 2k + 1. A tie goes to the lower
site, so the winner depends on the keys alone and not on the order in which they were set.
"""

import numpy as np

from mtabm.components.base import Floats
from mtabm.engine.jit import inlined
from mtabm.engine.registers import prefetch

NODE = np.dtype([("key", "f8"), ("site", "i8")])


def new_tournament(keys: Floats) -> np.ndarray:
    leaves = 1 << max(keys.size - 1, 1).bit_length()
    tree = np.zeros(2 * leaves, NODE)
    tree["key"][leaves:] = np.pad(keys, (0, leaves - keys.size), constant_values=np.inf)
    tree["site"][leaves:] = np.arange(leaves)
    while leaves > 1:
        left, right = tree[leaves : 2 * leaves : 2], tree[leaves + 1 : 2 * leaves : 2]
        tree[leaves // 2 : leaves] = np.where(right["key"] < left["key"], right, left)
        leaves //= 2
    return tree


@inlined
def set_key(tree: np.ndarray, site: int, key: float) -> None:
    node, one = np.uint64(tree.size // 2 + site), np.uint64(1)
    while node >= one:
        tree[node].key, tree[node].site = key, site
        rival = tree[node ^ one]
        rival_key, rival_site = rival.key, rival.site
        loses = (rival_key < key) | ((rival_key == key) & (rival_site < site))
        key, site = min(key, rival_key), rival_site if loses else site
        node >>= one


@inlined
def coming_up(tree: np.ndarray, site: int) -> int:
    """The winner among this site's sixteenth of the tree, which will win outright before long."""
    node = tree.size // 2 + site
    while node >= 32:
        node >>= 1
    return tree[node].site


@inlined
def prefetch_path(tree: np.ndarray, site: int) -> None:
    """Fetch the nodes nearest to a site's leaf. Those further up are in the cache anyway."""
    for level in range(5):
        prefetch(tree[(tree.size // 2 + site) >> level])
