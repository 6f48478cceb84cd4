//! The findings of a study: text, tables and plots.

mod chart;
#[cfg(feature = "drops")]
mod drops;
mod plot;
mod table;

use std::fmt;
use std::path::Path;

pub(crate) use chart::Chart;
pub(crate) use plot::Plot;
pub(crate) use table::{Entry, Table};

use crate::{Error, Method, Normals, Result, io};

const PAGE: &str = "report.html";

/// The findings of a study. It displays as plain text, without its plots.
#[derive(Clone, Debug)]
pub struct Report {
    title: String,
    contents: Vec<Content>,
}

/// A name is that of its own file, without the suffix.
#[derive(Clone, Debug)]
enum Content {
    Heading(String),
    Paragraph(String),
    /// The main finding, which stands out.
    Verdict(String),
    Table {
        name: String,
        table: Table,
    },
    Data {
        name: String,
        table: Table,
    },
    Plot {
        name: String,
        svg: String,
    },
}

impl Report {
    pub(crate) fn new(title: impl Into<String>) -> Self {
        Self { title: title.into(), contents: Vec::new() }
    }

    pub(crate) fn heading(&mut self, text: impl Into<String>) {
        self.contents.push(Content::Heading(text.into()));
    }

    pub(crate) fn paragraph(&mut self, text: impl Into<String>) {
        self.contents.push(Content::Paragraph(text.into()));
    }

    pub(crate) fn verdict(&mut self, text: impl Into<String>) {
        self.contents.push(Content::Verdict(text.into()));
    }

    /// Says what each of these methods and normals is, once.
    pub(crate) fn glossary(&mut self, methods: &[Method], normals: &[Normals]) {
        self.heading("Methods");
        for method in Method::ALL.iter().filter(|method| methods.contains(method)) {
            self.paragraph(format!("{method} – {}", method.description()));
        }
        for name in Normals::ALL.iter().filter(|name| normals.contains(name)) {
            self.paragraph(format!("{name} normals – {}", name.description()));
        }
    }

    /// A table that is printed, shown on the page and written to `name.csv`.
    pub(crate) fn table(&mut self, name: impl Into<String>, table: Table) {
        self.contents.push(Content::Table { name: name.into(), table });
    }

    /// A long table: it is written to `name.csv` and folded away on the page, but not printed.
    pub(crate) fn data(&mut self, name: impl Into<String>, table: Table) {
        self.contents.push(Content::Data { name: name.into(), table });
    }

    /// A plot that is shown on the page and written to `name.svg`.
    pub(crate) fn plot(&mut self, name: impl Into<String>, plot: Plot) {
        self.contents.push(Content::Plot { name: name.into(), svg: plot.svg() });
    }

    /// The same for a chart.
    pub(crate) fn chart(&mut self, name: &str, chart: Chart) {
        self.contents.push(Content::Plot { name: name.into(), svg: chart.svg() });
    }

    /// Makes the folder and checks that it can be written, so that long work is not done in vain.
    pub fn prepare_folder(folder: impl AsRef<Path>) -> Result<()> {
        let folder = folder.as_ref();
        std::fs::create_dir_all(folder).map_err(|error| Error::File {
            path: folder.to_owned(),
            message: format!("cannot be made a folder: {error}"),
        })?;
        io::check_output(folder.join(PAGE), "html")
    }

    /// Writes the self-contained `report.html` and `report.md` to a folder, and beside them each
    /// table as CSV and each plot as SVG.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<()> {
        Self::prepare_folder(&folder)?;
        let write = |name: &str, suffix: &str, text: String| {
            let path = folder.as_ref().join(format!("{name}.{suffix}"));
            io::replace(&path, suffix, |file| file.write_all(text.as_bytes()))
        };
        for content in &self.contents {
            match content {
                Content::Table { name, table } | Content::Data { name, table } => {
                    write(name, "csv", table.csv())?;
                }
                Content::Plot { name, svg } => write(name, "svg", svg.clone())?,
                Content::Heading(_) | Content::Paragraph(_) | Content::Verdict(_) => {}
            }
        }
        write("report", "md", self.markdown())?;
        self.write_page(folder.as_ref().join(PAGE))
    }

    /// Writes just the self-contained page, as an `.html` file.
    pub fn write_page(&self, path: impl AsRef<Path>) -> Result<()> {
        io::replace(path.as_ref(), "html", |file| file.write_all(self.html().as_bytes()))
    }

    fn markdown(&self) -> String {
        let contents = self.contents.iter().map(|content| match content {
            Content::Heading(text) => format!("\n## {}\n", escape(text)),
            Content::Paragraph(text) | Content::Verdict(text) => format!("\n{}\n", escape(text)),
            Content::Table { table, .. } => format!("\n{}", table.markdown()),
            Content::Data { name, .. } => format!("\n[{name}.csv]({name}.csv)\n"),
            Content::Plot { name, .. } => format!("\n![{name}]({name}.svg)\n"),
        });
        format!("# {}\n{}", escape(&self.title), contents.collect::<String>())
    }

    fn html(&self) -> String {
        let contents = self.contents.iter().map(|content| match content {
            Content::Heading(text) => format!("<h2>{}</h2>\n", escape(text)),
            Content::Paragraph(text) => format!("<p>{}</p>\n", escape(text)),
            Content::Verdict(text) => format!("<p class=\"verdict\">{}</p>\n", escape(text)),
            Content::Table { table, .. } => format!("<section>{}</section>\n", table.html()),
            Content::Data { name, table } => format!(
                "<details><summary>{name}.csv</summary><section>{}</section></details>\n",
                table.html()
            ),
            Content::Plot { svg, .. } => format!("<figure>{svg}</figure>"),
        });
        let (title, body) = (escape(&self.title), contents.collect::<String>());
        let (style, version) = (include_str!("style.css"), env!("CARGO_PKG_VERSION"));
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <title>{title}</title>\n<style>\n{style}</style>\n</head>\n<body>\n<h1>{title}</h1>\n\
             {body}<footer>polyvof {version}</footer>\n</body>\n</html>\n"
        )
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}", self.title)?;
        // A heading is printed only once something follows it that is printed too.
        let mut heading = None;
        for content in &self.contents {
            let text = match content {
                Content::Paragraph(text) | Content::Verdict(text) => wrap(text),
                Content::Table { table, .. } => table.text(),
                Content::Heading(text) => {
                    heading = Some(text);
                    continue;
                }
                Content::Data { .. } | Content::Plot { .. } => continue,
            };
            if let Some(heading) = heading.take() {
                writeln!(f, "\n{heading}\n{}", "-".repeat(heading.chars().count()))?;
            }
            write!(f, "\n{text}")?;
        }
        Ok(())
    }
}

/// Breaks a paragraph into lines of at most 100 characters.
fn wrap(text: &str) -> String {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        match lines.last_mut() {
            Some(line) if line.chars().count() + word.chars().count() < 100 => {
                line.extend([" ", word]);
            }
            _ => lines.push(word.into()),
        }
    }
    lines.join("\n") + "\n"
}

/// Text as the content of an HTML element.
fn escape(text: &str) -> String {
    quick_xml::escape::partial_escape(text).into_owned()
}
