//! The geometry of the report's plots; the template draws them as SVG.

use crate::human::{duration, number};
use crate::status::Status;

const LEFT: f64 = 56.0;
const RIGHT: f64 = 500.0;
const TOP: f64 = 10.0;
const BOTTOM: f64 = 170.0;

pub(super) struct Plot {
    pub title: &'static str,
    /// The `points` of the curve, and of the area under it.
    pub line: String,
    pub area: String,
    /// Positions and labels.
    pub x_ticks: Vec<(f64, String)>,
    pub y_ticks: Vec<(f64, String)>,
}

impl Plot {
    pub(super) fn throughput(status: &Status) -> Plot {
        let steps = (status.seconds / 4.0).clamp(1.0, 100.0) as u32;
        let width = status.seconds / f64::from(steps);
        let programs =
            |time| status.timelines.iter().map(|timeline| timeline.count_at(time)).sum::<f64>();
        let step = |step: u32| {
            let start = f64::from(step) * width;
            let rate = (programs(start + width) - programs(start)) / width.max(0.001);
            [(start, rate), (start + width, rate)]
        };
        Plot::new("Programs a second", status.seconds, (0..steps).flat_map(step).collect())
    }

    pub(super) fn findings(status: &Status) -> Plot {
        let mut points = vec![(0.0, 0.0)];
        for (earlier, finding) in status.details.iter().enumerate() {
            let time = status.seconds.min(finding.found_after as f64);
            points.extend([(time, earlier as f64), (time, earlier as f64 + 1.0)]);
        }
        points.push((status.seconds, status.findings as f64));
        Plot::new("Findings", status.seconds, points)
    }

    /// Of merged folders the one that had got furthest, as their rules overlap.
    pub(super) fn rules(status: &Status) -> Plot {
        let fired =
            |time| status.rule_growth.iter().map(|it| it.count_at(time)).fold(0.0, f64::max);
        let times = (0..=100).map(|step| status.seconds * f64::from(step) / 100.0);
        Plot::new("Rules tested", status.seconds, times.map(|time| (time, fired(time))).collect())
    }

    fn new(title: &'static str, seconds: f64, points: Vec<(f64, f64)>) -> Plot {
        let seconds = seconds.max(0.001);
        let highest = points.iter().map(|&(_, value)| value).fold(1.0, f64::max);
        let y_step = round_step(highest / 4.0);
        let y_steps = (highest / y_step).floor() + 1.0;
        let x = |time: f64| (LEFT + (RIGHT - LEFT) * time / seconds).round();
        let y = |value: f64| (BOTTOM - (BOTTOM - TOP) * value / (y_steps * y_step)).round();
        let line: Vec<_> = points.iter().map(|&(a, b)| format!("{},{}", x(a), y(b))).collect();
        let line = line.join(" ");
        let multiples = |step: f64, most: f64| {
            (0..).map(move |i| f64::from(i) * step).take_while(move |&it| it <= most)
        };
        Plot {
            title,
            area: format!("{LEFT},{BOTTOM} {line} {RIGHT},{BOTTOM}"),
            line,
            x_ticks: multiples(time_step(seconds / 6.0), seconds)
                .map(|time| (x(time), duration(time)))
                .collect(),
            y_ticks: multiples(y_step, y_steps * y_step)
                .map(|value| (y(value), number(value as u64)))
                .collect(),
        }
    }
}

/// The least of 1, 2, 5, 10, 20, … that is at least `least`.
fn round_step(least: f64) -> f64 {
    let power = 10_f64.powf(least.max(1.0).log10().floor());
    [1.0, 2.0, 5.0].map(|it| it * power).into_iter().find(|&it| it >= least).unwrap_or(10.0 * power)
}

fn time_step(least: f64) -> f64 {
    let unit = [86_400.0, 3600.0, 60.0].into_iter().find(|&unit| least > unit / 2.0).unwrap_or(1.0);
    match unit * round_step(least / unit) {
        step if step == 50.0 * unit && unit < 3600.0 => 30.0 * unit,
        step => step,
    }
}
