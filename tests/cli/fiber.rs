//! Tests of fiber.
