//! An XML file as a tree of elements that borrows the file's text.

use std::borrow::Cow;
use std::str::FromStr;

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use crate::io::limits::{MAX_DEPTH, MAX_ELEMENTS};
use crate::io::{Parsed, text};

#[derive(Default)]
pub(super) struct Element<'a> {
    pub name: String,
    pub attributes: Vec<(String, String)>,
    pub children: Vec<Element<'a>>,
    /// The text between the children, blank stretches left out.
    pub text: Vec<Cow<'a, str>>,
    /// Where in the file the start tag ends.
    pub position: usize,
}

impl<'a> Element<'a> {
    /// The root element. Parsing stops at the start tag of `AppendedData`, after which come bytes
    /// that need not be XML.
    pub fn parse(bytes: &'a [u8]) -> Parsed<Self> {
        let mut reader = Reader::from_reader(bytes);
        reader.config_mut().expand_empty_elements = true;
        Self::read_root(&mut reader).map_err(|cause| {
            format!("line {}: {cause}", text::line_at(bytes, reader.buffer_position() as usize))
        })
    }

    fn read_root(reader: &mut Reader<&'a [u8]>) -> Parsed<Self> {
        let (mut open, mut count) = (Vec::<Self>::new(), 0);
        loop {
            let mut closing = 0;
            match reader.read_event().map_err(|error| format!("bad XML: {error}"))? {
                Event::Start(tag) => {
                    count += 1;
                    if open.len() == MAX_DEPTH || count > MAX_ELEMENTS {
                        return Err(format!(
                            "XML may nest {MAX_DEPTH} deep and hold {MAX_ELEMENTS} elements"
                        ));
                    }
                    open.push(Self::new(&tag, reader.buffer_position() as usize)?);
                    if tag.name().0 == "AppendedData" {
                        closing = open.len();
                    }
                }
                Event::End(_) => closing = 1,
                Event::Text(text) => Self::add_text(&mut open, text.into_inner()),
                Event::CData(text) => Self::add_text(&mut open, text.into_inner()),
                Event::Eof => {
                    let name = open.last().map_or("VTKFile", |element| &element.name);
                    return Err(format!("the file ends before </{name}>: it is cut short"));
                }
                _ => {}
            }
            for _ in 0..closing {
                let element = open.pop().ok_or("an end tag has no start tag")?;
                match open.last_mut() {
                    Some(parent) => parent.children.push(element),
                    None => return Ok(element),
                }
            }
        }
    }

    fn new(tag: &BytesStart, position: usize) -> Parsed<Self> {
        let name = tag.name().0.to_owned();
        let attributes = tag.attributes().map(|attribute| {
            let attribute = attribute?;
            let value = attribute.normalized_value(XmlVersion::Implicit1_0)?;
            Ok((attribute.key.0.to_owned(), value.into_owned()))
        });
        let attributes = attributes.collect::<quick_xml::Result<_>>();
        let attributes = attributes.map_err(|error| format!("bad XML in <{name}>: {error}"))?;
        Ok(Self { name, attributes, position, ..Self::default() })
    }

    fn add_text(open: &mut [Self], text: Cow<'a, str>) {
        if let Some(element) = open.last_mut().filter(|_| !text.trim_ascii().is_empty()) {
            element.text.push(text);
        }
    }

    /// Drops the arrays that belong only to other steps than the one of this number.
    pub fn keep_step(&mut self, step: &str) {
        self.children.retain_mut(|child| {
            child.keep_step(step);
            let steps = child.attribute("TimeStep");
            steps.is_none_or(|steps| steps.split_ascii_whitespace().any(|word| word == step))
        });
    }

    /// Adds the offsets of the appended arrays in and below this element.
    pub fn gather_offsets(&self, offsets: &mut Vec<usize>) {
        if self.attribute("format") == Some("appended") {
            offsets.extend(self.count("offset").ok().flatten());
        }
        self.children.iter().for_each(|child| child.gather_offsets(offsets));
    }

    pub fn attribute(&self, key: &str) -> Option<&str> {
        self.attributes.iter().find(|(name, _)| name == key).map(|(_, value)| value.as_str())
    }

    pub fn required(&self, key: &str) -> Parsed<&str> {
        self.attribute(key).ok_or_else(|| format!("<{}> lacks the attribute {key}", self.name))
    }

    /// An attribute that counts something; `None` if it is absent or blank.
    pub fn count(&self, key: &str) -> Parsed<Option<usize>> {
        let value = self.attribute(key).map(str::trim).filter(|value| !value.is_empty());
        value
            .map(|value| value.parse().map_err(|_| format!("{key}={value:?} is not a count")))
            .transpose()
    }

    /// An attribute of `N` numbers; `None` if it is absent.
    pub fn numbers<T: FromStr, const N: usize>(&self, key: &str) -> Parsed<Option<[T; N]>> {
        let Some(value) = self.attribute(key) else { return Ok(None) };
        let words = value.split_ascii_whitespace().take(N + 1);
        let numbers = words.map(|word| word.parse().ok()).collect::<Option<Vec<T>>>();
        let wanted = if N == 1 { "a number".into() } else { format!("{N} numbers") };
        let numbers = numbers.and_then(|numbers| numbers.try_into().ok());
        numbers
            .map(Some)
            .ok_or_else(|| format!("{key}={} is not {wanted}", text::quoted(value.as_bytes())))
    }

    pub fn required_count(&self, key: &str) -> Parsed<usize> {
        self.count(key)?.ok_or_else(|| format!("<{}> lacks the attribute {key}", self.name))
    }

    pub fn children_named(&self, name: &str) -> impl Iterator<Item = &Self> {
        self.children.iter().filter(move |child| child.name == name)
    }

    pub fn child(&self, name: &str) -> Parsed<&Self> {
        self.children_named(name).next().ok_or_else(|| format!("<{}> has no <{name}>", self.name))
    }

    /// The children that are arrays.
    pub fn arrays(&self) -> impl Iterator<Item = &Self> {
        self.children.iter().filter(|child| matches!(child.name.as_str(), "DataArray" | "Array"))
    }

    /// The first of those that has this name.
    pub fn array_named(&self, name: &str) -> Option<&Self> {
        self.arrays().find(|array| array.attribute("Name") == Some(name))
    }
}
