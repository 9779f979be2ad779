/* An NTC thermistor of 10 kOhm at 25 C with B = 3950, below a resistor of 10 kOhm, read by an ADC of 12 bits. */
#include <math.h>
#include <stdint.h>

/* In hundredths of a degree Celsius. */
double temperature(uint16_t adc) {
    double ratio = adc / (4095.0 - adc);
    return 100 * (1 / (1 / 298.15 + log(ratio) / 3950) - 273.15);
}
