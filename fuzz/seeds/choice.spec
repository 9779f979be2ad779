x < -3 ? abs(x) % 7u : (int8_t)~x / 0x10 && y
x=-100..0xffff
