//! A network with one hidden layer, and its file.

use std::io::Read;
use std::path::Path;

use smallvec::SmallVec;

use super::views::views;
use crate::Error;

const SHIPPED: &str = include_str!("weights.txt");
const FORMAT: &str = "polyvof-network";
/// Room for some 70 000 units.
const MOST_BYTES: u64 = 1 << 24;
/// Beyond this, a sum of weights could overflow.
const LARGEST: f64 = 1e100;

/// hκ = `bias` + Σ output · tanh(weights · inputs + bias) over the units.
#[derive(Clone, Debug, Default)]
pub(crate) struct Network {
    /// Whether the inputs are the nine fractions as they are, as in the paper, or those of [`views`].
    is_raw: bool,
    bias: f64,
    /// Nine weights, the bias and the output weight.
    units: Vec<[f64; 11]>,
}

impl Network {
    /// The network in a file, or else the one that ships with the crate.
    pub fn load(path: Option<&Path>) -> crate::Result<Self> {
        let Some(path) = path else {
            return Self::parse(SHIPPED).map_err(Error::Options);
        };
        let fault = |message| Error::File { path: path.to_owned(), message };
        let mut bytes = Vec::new();
        std::fs::File::open(path)
            .and_then(|file| file.take(MOST_BYTES + 1).read_to_end(&mut bytes))
            .map_err(|error| fault(error.to_string()))?;
        if bytes.len() as u64 > MOST_BYTES {
            return Err(fault("over 16 MiB, which is too large for a file of weights".into()));
        } else if bytes.contains(&0) {
            return Err(fault("not UTF-8 text; if this is UTF-16, save it as UTF-8".into()));
        }
        Self::parse(&String::from_utf8_lossy(&bytes)).map_err(fault)
    }

    pub fn parse(text: &str) -> Result<Self, String> {
        let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n");
        let mut lines = text.split(['\n', '\r']).zip(1..).filter_map(|(line, number)| {
            let words: Vec<_> = line.split('#').next()?.split_whitespace().collect();
            (!words.is_empty()).then_some((number, words))
        });
        let mut entry = |key: &str, value: &str| match lines.next() {
            Some((line, words)) if words.len() == 2 && words[0] == key => Ok((line, words[1])),
            Some((line, _)) => Err(format!("line {line}: expected \"{key} {value}\"")),
            None => Err(format!("the file ends before \"{key} {value}\"")),
        };
        let (line, version) = entry(FORMAT, "1")?;
        let is_raw = match version {
            "1" => false,
            "2" => match entry("inputs", "raw|views")? {
                (_, "raw") => true,
                (_, "views") => false,
                (line, other) => {
                    return Err(format!(
                        "line {line}: the inputs must be raw or views, not {other:.20}"
                    ));
                }
            },
            _ => {
                return Err(format!(
                    "line {line}: only versions 1 and 2 can be read, not {version:.20}"
                ));
            }
        };
        let (line, count) = entry("units", "COUNT")?;
        let count = count.parse::<usize>().ok().filter(|&count| count > 0).ok_or_else(|| {
            format!("line {line}: the units must be a whole number above 0, not {count:.20}")
        })?;
        let (line, bias) = entry("bias", "NUMBER")?;
        let mut network = Self { is_raw, bias: number(line, bias)?, units: Vec::new() };
        for read in 0..count {
            let Some((line, words)) = lines.next().filter(|(_, words)| words[0] != "end") else {
                return Err(format!("the file ends after {read} of {count} units"));
            };
            let values: Vec<f64> =
                words.iter().map(|word| number(line, word)).collect::<Result<_, _>>()?;
            network.units.push(values.try_into().map_err(|_| {
                format!("line {line}: a unit has 11 numbers, but this line has {}", words.len())
            })?);
        }
        match (lines.next(), lines.next()) {
            (Some((_, words)), None) if words == ["end"] => Ok(network),
            (Some((line, _)), _) => {
                Err(format!("line {line}: expected a last line \"end\" after {count} units"))
            }
            (None, _) => Err("the last line \"end\" is missing; is the file cut short?".into()),
        }
    }

    /// hκ in the middle of nine fractions, listed with x fastest.
    pub fn curvature(&self, block: [f64; 9]) -> f64 {
        if self.is_raw {
            return self.output(&block);
        }
        let mut terms: SmallVec<[(f64, f64); 16]> =
            views(block).map(|view| (view.weight, view.sign * self.output(&view.inputs))).collect();
        // In an order that no symmetry changes, so that rounding does not break them.
        terms.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.abs().total_cmp(&b.1.abs())));
        let side =
            |sign: f64| terms.iter().map(|(w, value)| w * (sign * value).max(0.0)).sum::<f64>();
        (side(1.0) - side(-1.0)) / terms.iter().map(|(weight, _)| weight).sum::<f64>()
    }

    fn output(&self, inputs: &[f64; 9]) -> f64 {
        let unit = |unit: &[f64; 11]| {
            let sum = unit[9] + unit.iter().zip(inputs).map(|(w, x)| w * x).sum::<f64>();
            // tanh, at a third of its cost.
            unit[10] * (1.0 - 2.0 / ((2.0 * sum).exp() + 1.0))
        };
        self.bias + self.units.iter().map(unit).sum::<f64>()
    }
}

fn number(line: usize, word: &str) -> Result<f64, String> {
    word.parse::<f64>().ok().filter(|value| value.abs() < LARGEST).ok_or_else(|| {
        format!("line {line}: expected a finite number such as -1.5e-3, not \"{word:.30}\"")
    })
}
