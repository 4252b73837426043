"""How it is priced: one stateless method to a module, and the table that picks among them."""

import numpy as np

# Once a block this large has been freed, glibc keeps smaller ones for reuse (mallopt(3),
# M_MMAP_THRESHOLD). Otherwise each temporary array of a book is paged in afresh.
np.empty(2**20)
