//! A grid of labelled panels, each with its legend beside it.

use std::error::Error;
use std::ops::Range;

use plotters::coord::Shift;
use plotters::prelude::*;

/// The Okabe-Ito colours, which stay distinct under colour blindness.
const PALETTE: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(110, 110, 110),
];
const FONT: &str = "sans-serif";

#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    Solid,
    Dashed,
    Dots,
    /// A line through dots.
    Marked,
    /// The points outline an area, which is filled lightly.
    Area,
}

pub struct Series {
    label: String,
    colour: RGBColor,
    style: Style,
    points: Vec<(f64, f64)>,
}

impl Series {
    /// No `colour` is black. A line breaks at each point that is not finite.
    pub fn new(
        label: impl Into<String>,
        colour: Option<usize>,
        style: Style,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) -> Self {
        let colour = colour.map_or(BLACK, |index| PALETTE[index % PALETTE.len()]);
        Self { label: label.into().replace(is_unwritable, " "), colour, style, points: points.into_iter().collect() }
    }
}

pub struct Panel {
    /// The title, and the labels of the x and y axes.
    labels: [String; 3],
    /// Makes the y axis logarithmic. Smaller values are drawn at this one.
    pub log_floor: Option<f64>,
    pub series: Vec<Series>,
}

impl Panel {
    pub fn new(title: impl Into<String>, x: impl Into<String>, y: impl Into<String>) -> Self {
        let labels = [title.into(), x.into(), y.into()].map(|label| label.replace(is_unwritable, " "));
        Self { labels, log_floor: None, series: Vec::new() }
    }

    /// Gives the x axis another unit, of which the old one is `factor`.
    pub fn rescale_x(&mut self, label: &str, factor: f64) {
        label.clone_into(&mut self.labels[1]);
        self.series.iter_mut().flat_map(|series| &mut series.points).for_each(|point| point.0 *= factor);
    }

    /// The points in the axes' own coordinates. The tick arithmetic needs room above the largest.
    fn placed<'a>(&self, series: &'a Series) -> impl Iterator<Item = Option<(f64, f64)>> + use<'a> {
        let floor = self.log_floor;
        series.points.iter().map(move |&(x, y)| {
            (x.abs() < 1e300 && y.abs() < 1e300).then(|| (x, floor.map_or(y, |floor| y.max(floor).log10())))
        })
    }

    fn draw(&self, area: &DrawingArea<SVGBackend<'_>, Shift>, legend_width: u32) -> Result<(), Box<dyn Error>> {
        let (area, legend) = area.split_horizontally(area.dim_in_pixel().0 - legend_width);
        let points = || self.series.iter().flat_map(|series| self.placed(series)).flatten();
        let (xs, mut ys) = (range(points().map(|point| point.0)), range(points().map(|point| point.1)));
        if self.log_floor.is_some() && ys.end - ys.start < 2.0 {
            ys = ys.start.floor()..ys.end.ceil();
        }
        let mut chart = ChartBuilder::on(&area)
            .caption(&self.labels[0], (FONT, 19))
            .margin(10)
            .x_label_area_size(42)
            .y_label_area_size(72)
            .build_cartesian_2d(xs.clone(), ys.clone())?;
        let y_tick = |y: &f64| match self.log_floor {
            Some(_) if (y - y.round()).abs() < 1e-9 => format!("1e{}", y.round() + 0.0),
            Some(_) => String::new(),
            None => tick(*y, &ys),
        };
        chart
            .configure_mesh()
            .x_desc(&self.labels[1])
            .y_desc(&self.labels[2])
            .label_style((FONT, 15))
            .x_labels(8)
            .y_labels(8)
            .x_label_formatter(&|x| tick(*x, &xs))
            .y_label_formatter(&y_tick)
            .max_light_lines(0)
            .bold_line_style(RGBColor(225, 225, 225))
            .draw()?;
        for (index, series) in self.series.iter().enumerate() {
            let pixels: Vec<_> =
                self.placed(series).map(|point| point.map(|point| chart.backend_coord(&point))).collect();
            let corner = area.get_base_pixel();
            let local: Vec<_> = pixels.iter().map(|pixel| pixel.map(|(x, y)| (x - corner.0, y - corner.1))).collect();
            series.draw(&area, &local)?;
            let y = 46 + 19 * index as i32;
            let sample: &[_] = match series.style {
                Style::Dots => &[Some((14, y))],
                Style::Area => &[(2, y - 5), (26, y - 5), (26, y + 5), (2, y + 5)].map(Some),
                _ => &[Some((2, y)), Some((26, y))],
            };
            series.draw(&legend, sample)?;
            legend.draw(&Text::new(series.label.as_str(), (33, y - 5), (FONT, 15)))?;
        }
        Ok(())
    }
}

impl Series {
    fn draw(
        &self,
        area: &DrawingArea<SVGBackend<'_>, Shift>,
        pixels: &[Option<(i32, i32)>],
    ) -> Result<(), Box<dyn Error>> {
        let stroke = self.colour.stroke_width(if pixels.len() > 1000 { 1 } else { 2 });
        for run in pixels.split(Option::is_none) {
            let mut run: Vec<_> = run.iter().flatten().copied().collect();
            run.dedup();
            match self.style {
                Style::Solid | Style::Marked => area.draw(&PathElement::new(run.clone(), stroke))?,
                Style::Dashed => area.draw(&plotters::element::DashedPathElement::new(run.clone(), 7, 5, stroke))?,
                Style::Area => area.draw(&Polygon::new(run.clone(), self.colour.mix(0.25)))?,
                Style::Dots => {}
            }
            if matches!(self.style, Style::Dots | Style::Marked) || run.len() == 1 {
                let radius = if self.style == Style::Marked { 3 } else { 2 };
                run.into_iter().try_for_each(|pixel| area.draw(&Circle::new(pixel, radius, self.colour.filled())))?;
            }
        }
        Ok(())
    }
}

/// The values' extent with a margin, and never empty.
fn range(values: impl Iterator<Item = f64>) -> Range<f64> {
    let (low, high) =
        values.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| (low.min(value), high.max(value)));
    if low > high {
        return 0.0..1.0;
    }
    let size = low.abs().max(high.abs());
    let margin = if high - low > 1e-9 * size.max(1e-280) { 0.03 * (high - low) } else { (0.1 * size).max(1e-3) };
    low - margin..high + margin
}

/// A tick's value, with just the digits that tell it from its neighbours.
fn tick(value: f64, range: &Range<f64>) -> String {
    let (span, size) = (range.end - range.start, range.start.abs().max(range.end.abs()));
    if value.abs() < 1e-6 * span {
        return "0".to_owned();
    }
    let digits = ((size / span).log10().ceil().max(0.0) + 2.0) as usize;
    let rounded: f64 = format!("{value:.digits$e}").parse().unwrap_or(value);
    if (1e-3..1e6).contains(&size) { rounded.to_string() } else { format!("{rounded:e}") }
}

/// The SVG text of `panels`, in rows of `columns`, each of `size` pixels.
pub fn render(panels: &[Panel], columns: usize, [width, height]: [u32; 2]) -> Result<String, Box<dyn Error>> {
    let (mut svg, rows) = (String::new(), panels.len().div_ceil(columns));
    let series = || panels.iter().flat_map(|panel| &panel.series);
    let longest = series().map(|series| series.label.chars().count()).max().unwrap_or(0) as u32;
    let height = height.max(60 + 19 * panels.iter().map(|panel| panel.series.len()).max().unwrap_or(0) as u32);
    let root = SVGBackend::with_string(&mut svg, (width * columns as u32, height * rows as u32)).into_drawing_area();
    root.fill(&WHITE)?;
    for (panel, area) in panels.iter().zip(root.split_evenly((rows, columns))) {
        panel.draw(&area, (45 + 7 * longest).min(width / 2))?;
    }
    root.present()?;
    drop(root);
    Ok(svg)
}

/// XML has no way to write these.
fn is_unwritable(character: char) -> bool {
    character.is_control() || matches!(character, '\u{fffe}' | '\u{ffff}')
}
