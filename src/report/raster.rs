//! PNG pictures drawn pixel by pixel, with labels in a built-in font.

use std::convert::Infallible;
use std::path::Path;

use embedded_graphics::mono_font::{MonoTextStyle, iso_8859_1::FONT_7X13};
use embedded_graphics::pixelcolor::Rgb888;
use embedded_graphics::prelude::*;
use embedded_graphics::text::{Baseline, Text};

use super::file;
use crate::error::Result;

/// Red, green and blue.
pub type Colour = [u8; 3];

/// The pixels that one character takes.
pub const CHAR_WIDTH: usize = 7;
pub const CHAR_HEIGHT: usize = 13;

/// A picture with its origin at the top left. Drawing outside it does nothing.
pub struct Raster {
    width: usize,
    height: usize,
    pixels: Vec<Colour>,
}

impl Raster {
    pub fn new(width: usize, height: usize, background: Colour) -> Self {
        Self { width, height, pixels: vec![background; width * height] }
    }

    pub fn fill(&mut self, (x, y): (usize, usize), (width, height): (usize, usize), colour: Colour) {
        let columns = x.min(self.width)..(x + width).min(self.width);
        for row in self.pixels.chunks_mut(self.width).skip(y).take(height) {
            row[columns.clone()].fill(colour);
        }
    }

    /// Writes `text` with its top left corner at the given place.
    pub fn label(&mut self, (x, y): (usize, usize), text: &str, [red, green, blue]: Colour) {
        let style = MonoTextStyle::new(&FONT_7X13, Rgb888::new(red, green, blue));
        let Ok(_) = Text::with_baseline(text, Point::new(x as i32, y as i32), style, Baseline::Top).draw(self);
    }

    pub fn write_png(&self, path: &Path) -> Result<()> {
        file::write_with(path, |out| {
            let mut encoder = png::Encoder::new(out, self.width as u32, self.height as u32);
            encoder.set_color(png::ColorType::Rgb);
            let mut writer = encoder.write_header()?;
            writer.write_image_data(self.pixels.as_flattened())?;
            Ok(writer.finish()?)
        })
    }
}

impl OriginDimensions for Raster {
    fn size(&self) -> Size {
        Size::new(self.width as u32, self.height as u32)
    }
}

impl DrawTarget for Raster {
    type Color = Rgb888;
    type Error = Infallible;

    fn draw_iter<I: IntoIterator<Item = Pixel<Rgb888>>>(&mut self, pixels: I) -> std::result::Result<(), Infallible> {
        for Pixel(at, colour) in pixels {
            if let (Ok(x), Ok(y)) = (usize::try_from(at.x), usize::try_from(at.y)) {
                self.fill((x, y), (1, 1), [colour.r(), colour.g(), colour.b()]);
            }
        }
        Ok(())
    }
}
