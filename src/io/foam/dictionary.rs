//! Dictionaries: keywords with their values. Directives such as `#include` are passed over.

use super::scanner::{Scanner, Tuples};
use crate::io::Parsed;
use crate::io::limits::MAX_DEPTH;
use crate::io::values::Kind;

pub(super) enum Item {
    Word(String),
    List(Vec<Item>),
    Dictionary(Dictionary),
    Tuples(Tuples),
}

#[derive(Default)]
pub(super) struct Dictionary(Vec<(String, Vec<Item>)>);

impl Dictionary {
    /// The entries from here to the end of the file.
    pub fn whole(scanner: &mut Scanner) -> Parsed<Self> {
        let mut dictionary = Self::default();
        while scanner.peek().is_some() {
            dictionary.read_entry(scanner, 0)?;
        }
        Ok(dictionary)
    }

    /// The entries between braces.
    pub fn braced(scanner: &mut Scanner, depth: usize) -> Parsed<Self> {
        let mut dictionary = Self::default();
        scanner.expect(b'{')?;
        while !scanner.take(b'}') {
            dictionary.read_entry(scanner, depth)?;
        }
        Ok(dictionary)
    }

    fn read_entry(&mut self, scanner: &mut Scanner, depth: usize) -> Parsed<()> {
        if scanner.take(b';') {
            return Ok(());
        }
        let keyword = String::from_utf8_lossy(scanner.word()?).into_owned();
        if keyword.starts_with('#') {
            match keyword.as_str() {
                "#codeStream" => drop(Item::read(scanner, depth)?),
                // Both branches would be read, and the last would win.
                "#if" | "#ifeq" if depth == 0 => return Err(format!("{keyword} is not evaluated")),
                _ => scanner.skip_line(),
            }
            return Ok(());
        }
        // A macro may stand for whole entries, and then needs no semicolon.
        if keyword.starts_with('$') && scanner.peek() != Some(b'{') {
            return Ok(());
        }
        let mut items = Vec::new();
        if scanner.peek() == Some(b'{') {
            items.push(Item::read(scanner, depth)?);
        } else {
            while !scanner.take(b';') {
                items.push(Item::read(scanner, depth)?);
            }
        }
        self.0.push((keyword, items));
        Ok(())
    }

    /// The value of a keyword's last entry; empty if it has none.
    pub fn get(&self, keyword: &str) -> &[Item] {
        self.0.iter().rfind(|(key, _)| key == keyword).map_or(&[], |(_, items)| items)
    }

    pub fn remove(&mut self, keyword: &str) -> Option<Vec<Item>> {
        let index = self.0.iter().rposition(|(key, _)| key == keyword)?;
        Some(self.0.remove(index).1)
    }

    pub fn word(&self, keyword: &str) -> Option<&str> {
        self.get(keyword).first()?.word()
    }

    /// The entries that are dictionaries themselves.
    pub fn children(&self) -> impl Iterator<Item = (&str, &Self)> {
        self.0.iter().filter_map(|(key, items)| match &items[..] {
            [Item::Dictionary(child)] => Some((key.as_str(), child)),
            _ => None,
        })
    }

    /// The number, or the numbers in brackets, that `items` end with. Macros are looked up here.
    pub fn numbers(&self, items: &[Item]) -> Option<Vec<f64>> {
        let number = |item| self.expanded(item)?.word()?.parse().ok();
        match self.expanded(items.last()?)? {
            Item::List(items) => items.iter().map(number).collect(),
            item => Some(vec![number(item)?]),
        }
    }

    /// The last item of what a macro stands for; any other item is itself.
    fn expanded<'a>(&'a self, mut item: &'a Item) -> Option<&'a Item> {
        for _ in 0..MAX_DEPTH {
            match item.word().and_then(|word| word.strip_prefix('$')) {
                Some(name) => item = self.get(name.trim_matches(['{', '}', ':', '/'])).last()?,
                None => return Some(item),
            }
        }
        None
    }
}

impl Item {
    fn read(scanner: &mut Scanner, depth: usize) -> Parsed<Self> {
        if depth > MAX_DEPTH {
            return Err(format!("brackets are nested more than {MAX_DEPTH} deep"));
        }
        if scanner.peek() == Some(b'{') {
            return Dictionary::braced(scanner, depth + 1).map(Self::Dictionary);
        }
        if scanner.take(b'(') {
            let mut items = Vec::new();
            while !scanner.take(b')') {
                if !scanner.take(b';') {
                    items.push(Self::read(scanner, depth + 1)?);
                }
            }
            return Ok(Self::List(items));
        }
        let word = String::from_utf8_lossy(scanner.word()?).into_owned();
        let (components, kind) = match word.strip_prefix("List<").and_then(|w| w.strip_suffix('>'))
        {
            Some("label") => (Some(1), scanner.format.label),
            Some("bool") if scanner.format.binary => (Some(1), Kind::UInt8),
            item => (item.and_then(components), scanner.format.scalar),
        };
        match components {
            Some(components) => scanner.tuples(components, kind).map(Self::Tuples),
            // `N{value}`, `#eval{...}` and the like hold no entries.
            None if word.starts_with('#') && scanner.take(b'{') => {
                skip_braces(scanner).map(|()| Self::Word(word))
            }
            None if word.parse::<usize>().is_ok() && scanner.take(b'{') => {
                skip_braces(scanner).map(|()| Self::Word(word + "{}"))
            }
            None => Ok(Self::Word(word)),
        }
    }

    pub fn word(&self) -> Option<&str> {
        if let Self::Word(word) = self { Some(word) } else { None }
    }
}

/// Moves past the brace that closes the one just read.
fn skip_braces(scanner: &mut Scanner) -> Parsed<()> {
    let mut open = 1_usize;
    while open > 0 {
        match [b'{', b'}', b'(', b')', b';'].into_iter().find(|&mark| scanner.take(mark)) {
            Some(b'{') => open += 1,
            Some(b'}') => open -= 1,
            Some(_) => {}
            None => drop(scanner.word()?),
        }
    }
    Ok(())
}

/// The numbers in a value of this type, in any letter case.
pub(super) fn components(type_name: &str) -> Option<usize> {
    match type_name.to_ascii_lowercase().as_str() {
        "scalar" | "sphericaltensor" => Some(1),
        "vector" => Some(3),
        "symmtensor" => Some(6),
        "tensor" => Some(9),
        _ => None,
    }
}
