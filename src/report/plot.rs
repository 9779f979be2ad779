//! SVG charts: panels of lines and dots, one above another.

use std::ops::Range;
use std::path::Path;

use plotters::coord::Shift;
use plotters::prelude::*;

use super::file;
use crate::error::{Error, Result};

const PANEL_SIZE: (u32, u32) = (900, 320);
/// Longer series are thinned: more points than this cannot be seen, and make the file slow to open.
const MOST_POINTS: usize = 2000;
/// The most characters of a title that fit above a panel.
const LONGEST_TITLE: usize = 64;
/// Okabe and Ito's colours, which colour-blind readers can tell apart, and a grey.
const COLOURS: [RGBColor; 8] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
    RGBColor(140, 140, 140),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mark {
    Line,
    Dots,
    Rings,
}

#[derive(Clone, Debug)]
pub struct Series {
    pub name: String,
    pub mark: Mark,
    pub points: Vec<(f64, f64)>,
}

impl Series {
    pub fn new(name: impl Into<String>, mark: Mark, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let mut points: Vec<_> = points.into_iter().filter(|(x, y)| x.is_finite() && y.is_finite()).collect();
        let (stride, last) = (points.len().div_ceil(MOST_POINTS).max(1), points.len().saturating_sub(1));
        let mut indices = 0..;
        points.retain(|_| indices.next().is_some_and(|i: usize| i.is_multiple_of(stride) || i == last));
        Self { name: name.into(), mark, points }
    }
}

#[derive(Clone, Debug)]
pub struct Panel {
    pub title: String,
    pub x_label: String,
    pub y_label: String,
    pub series: Vec<Series>,
}

impl Panel {
    pub fn new(title: impl Into<String>, x_label: &str, y_label: &str, series: Vec<Series>) -> Self {
        let mut title: String = title.into();
        if let Some((end, _)) = title.char_indices().nth(LONGEST_TITLE) {
            title.replace_range(end.., "…");
        }
        Self { title, x_label: x_label.into(), y_label: y_label.into(), series }
    }
}

/// Draws `panels` into one SVG file.
pub fn write_svg(path: &Path, panels: &[Panel]) -> Result<()> {
    let mut svg = String::new();
    draw(&mut svg, panels).map_err(|cause| Error::input(format!("cannot draw {}: {cause}", path.display())))?;
    file::write(path, svg)
}

type Drawn = std::result::Result<(), DrawingAreaErrorKind<std::io::Error>>;

fn draw(svg: &mut String, panels: &[Panel]) -> Drawn {
    let page = SVGBackend::with_string(svg, (PANEL_SIZE.0, PANEL_SIZE.1 * panels.len() as u32)).into_drawing_area();
    page.fill(&WHITE)?;
    for (area, panel) in page.split_evenly((panels.len(), 1)).iter().zip(panels) {
        draw_panel(area, panel)?;
    }
    page.present()
}

fn draw_panel(area: &DrawingArea<SVGBackend<'_>, Shift>, panel: &Panel) -> Drawn {
    // The legend has a column of its own, so that it never hides data.
    let (plot, legend) = area.split_horizontally(PANEL_SIZE.0 - 180);
    let points = || panel.series.iter().flat_map(|series| &series.points);
    let (x, y) = (Axis::of(points().map(|point| point.0)), Axis::of(points().map(|point| point.1)));
    let mut chart = ChartBuilder::on(&plot)
        .caption(&panel.title, ("sans-serif", 20))
        .margin(12)
        .x_label_area_size(42)
        .y_label_area_size(76)
        .build_cartesian_2d(x.range.clone(), y.range.clone())?;
    chart
        .configure_mesh()
        .max_light_lines(0)
        .bold_line_style(BLACK.mix(0.08))
        .label_style(("sans-serif", 14))
        .x_desc(&panel.x_label)
        .y_desc(&panel.y_label)
        .x_label_formatter(&|&value| x.label(value))
        .y_label_formatter(&|&value| y.label(value))
        .draw()?;
    for (row, (series, colour)) in panel.series.iter().zip(COLOURS.iter().cycle()).enumerate() {
        let key = (14, 52 + 20 * row as i32);
        if series.mark == Mark::Line {
            chart.draw_series(LineSeries::new(series.points.iter().copied(), colour.stroke_width(2)))?;
            legend.draw(&PathElement::new([(key.0 - 8, key.1), (key.0 + 8, key.1)], colour.stroke_width(2)))?;
        }
        if series.mark != Mark::Line || series.points.len() == 1 {
            let (radius, style) =
                if series.mark == Mark::Rings { (6, colour.stroke_width(1)) } else { (3, colour.filled()) };
            chart.draw_series(series.points.iter().map(|&point| Circle::new(point, radius, style)))?;
            legend.draw(&Circle::new(key, radius, style))?;
        }
        legend.draw(&Text::new(series.name.as_str(), (key.0 + 14, key.1 - 5), ("sans-serif", 14)))?;
    }
    Ok(())
}

struct Axis {
    range: Range<f64>,
    /// Whether it counts something, so that a label between two whole numbers would mean nothing.
    is_whole: bool,
}

impl Axis {
    fn of(values: impl Iterator<Item = f64> + Clone) -> Self {
        let is_whole = values.clone().all(|value| value.fract() == 0.0);
        let (low, high) = values.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), v| (low.min(v), high.max(v)));
        let (low, high) = match low {
            _ if low < high => (low, high),
            // A lone value is shown beside zero.
            _ if low == high && low != 0.0 => (low.min(0.0), low.max(0.0)),
            _ => (0.0, 1.0),
        };
        // Plotters loops for ever on a range that is narrow beside its values.
        let margin = ((high - low) * 0.04).max(high.abs().max(low.abs()) * 1e-6);
        Self { range: low - margin..high + margin, is_whole }
    }

    /// With enough digits to tell it from its neighbours.
    fn label(&self, value: f64) -> String {
        let decimals = 2 - (self.range.end - self.range.start).log10().floor() as i32;
        let unit = 10f64.powi(-decimals);
        let value = (value / unit).round() * unit;
        if value == 0.0 {
            return "0".to_owned();
        }
        let digits = (decimals + value.abs().log10().floor() as i32).max(0) as usize;
        let value: f64 = format!("{value:.digits$e}").parse().unwrap_or(value);
        match value.abs() {
            _ if self.is_whole && value.fract() != 0.0 => String::new(),
            1e-4..1e7 => value.to_string(),
            _ => format!("{value:e}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn empty_flat_and_huge_series_are_drawn_and_names_stay_text() {
        let flat = Series::new("<b>&", Mark::Line, (0..10_000).map(|x| (f64::from(x), 9e18)));
        assert!(flat.points.len() <= MOST_POINTS + 1 && flat.points.last() == Some(&(9999.0, 9e18)));
        let mut svg = String::new();
        draw(&mut svg, &[Panel::new("flat", "x", "y", vec![flat]), Panel::new("empty", "x", "y", vec![])]).unwrap();
        assert!(svg.contains("&lt;b&gt;&amp;") && svg.contains("empty"));
    }

    #[test]
    fn labels_differ_and_counts_stay_whole() {
        let label = |values: &[f64], at: f64| Axis::of(values.iter().copied()).label(at);
        assert_eq!(label(&[0.99961, 0.99972], 0.999_630_000_000_1), "0.99963");
        assert_eq!((label(&[1.0, 5.0], 1.5), label(&[1.0, 5.0], 2.0)), (String::new(), "2".to_owned()));
        assert_eq!((label(&[-0.5, 1.0], -1e-17), label(&[1e7, 1.1e7], 1.02e7)), ("0".to_owned(), "1.02e7".to_owned()));
        assert!(Axis::of([0.5].into_iter()).range.start > -0.1);
    }

    #[test]
    fn a_long_title_is_cut_to_fit() {
        assert_eq!(Panel::new("é".repeat(200), "x", "y", vec![]).title, "é".repeat(LONGEST_TITLE) + "…");
    }
}
