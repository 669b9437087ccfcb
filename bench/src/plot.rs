//! A cactus plot: how many problems are solved within each time.

const COLOURS: [&str; 5] = ["#1f5fd0", "#c2570c", "#1a7f37", "#8250df", "#57606a"];

/// `series` are names with the seconds that each solved problem took, and `unit` is what problems are called.
pub fn cactus(unit: &str, problems: usize, series: Vec<(&str, Vec<f64>)>) -> String {
    let x = |count: usize| 70.0 + 540.0 * count as f64 / problems as f64;
    let y = |seconds: f64| 320.0 - 60.0 * (seconds.clamp(1e-3, 100.0).log10() + 3.0);
    let mut svg = format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='640' height='370' font-family='sans-serif' font-size='12'>\n\
         <rect width='640' height='370' fill='white'/>\n<text x='340' y='360' text-anchor='middle'>{unit} solved</text>\n",
    );
    for (label, seconds) in [
        ("1 ms", 1e-3),
        ("10 ms", 1e-2),
        ("0.1 s", 0.1),
        ("1 s", 1.0),
        ("10 s", 10.0),
        ("100 s", 100.0),
    ] {
        let y = y(seconds);
        svg += &format!(
            "<path d='M70 {y}H610' stroke='#ddd'/><text x='62' y='{}' text-anchor='end'>{label}</text>\n",
            y + 4.0
        );
    }
    for count in (0..=4).map(|quarter| problems * quarter / 4) {
        svg += &format!("<text x='{:.1}' y='338' text-anchor='middle'>{count}</text>\n", x(count));
    }
    for (index, ((name, mut times), colour)) in series.into_iter().zip(COLOURS).enumerate() {
        times.sort_by(f64::total_cmp);
        let points: Vec<_> = times
            .iter()
            .zip(1..)
            .map(|(&seconds, count)| format!("{:.1},{:.1}", x(count), y(seconds)))
            .collect();
        svg += &format!(
            "<polyline fill='none' stroke='{colour}' stroke-width='2' points='{}'/>\n",
            points.join(" ")
        );
        svg += &format!(
            "<text x='84' y='{}' fill='{colour}'>{name}: {} solved</text>\n",
            44 + 18 * index,
            times.len()
        );
    }
    svg + "</svg>\n"
}
