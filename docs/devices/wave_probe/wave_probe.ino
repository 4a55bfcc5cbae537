// Prints analog inputs for flumelab's serial_lines driver, one sample on each line:
//
//   us:1520004,wp1:511.25,wp2:498.50
//
// This sketch has not met a real board.

const uint8_t PINS[] = {A0, A1};
const unsigned long INTERVAL_US = 20000;  // 50 Hz: the rig's `rate`
const uint8_t READINGS = 16;              // of each pin, averaged for one sample

unsigned long due;

void setup() {
  Serial.begin(115200);
  due = micros();
}

void loop() {
  // The difference stays right when micros() wraps round. Unlike delay(), a schedule keeps the rate steady.
  if ((long)(micros() - due) < 0) {
    return;
  }
  due += INTERVAL_US;

  // Taking the pins in turn gives all their means the same time.
  const unsigned long now = micros();
  unsigned long sums[sizeof PINS] = {};
  for (uint8_t reading = 0; reading < READINGS; reading++) {
    for (uint8_t pin = 0; pin < sizeof PINS; pin++) {
      sums[pin] += analogRead(PINS[pin]);
    }
  }

  Serial.print("us:");
  Serial.print(now);
  for (uint8_t pin = 0; pin < sizeof PINS; pin++) {
    Serial.print(",wp");
    Serial.print(pin + 1);
    Serial.print(':');
    Serial.print(sums[pin] / (float)READINGS);
  }
  Serial.println();
}
