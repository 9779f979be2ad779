((uint64_t)a + b) >> 1
