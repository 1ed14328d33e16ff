//! Mistakes in a deck, and how they are shown.

use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use super::limits;
use super::wording::shortened;
use crate::base::error::Error;

/// The deck, or one `--set` option.
#[derive(Clone, Debug)]
pub struct Document {
    pub name: String,
    pub text: String,
}

/// Where something was written. The default is the deck as a whole.
#[derive(Clone, Debug, Default)]
pub struct Origin {
    /// An index into the documents, of which the deck is the first.
    pub document: usize,
    pub span: Option<Range<usize>>,
}

impl Origin {
    pub fn new(document: usize, span: Range<usize>) -> Self {
        Self { document, span: Some(span) }
    }
}

#[derive(Debug)]
struct Mistake {
    origin: Origin,
    title: String,
    cure: String,
}

/// Collects mistakes, so that independent ones are reported together.
pub struct Mistakes<'a> {
    documents: &'a [Document],
    found: Vec<Mistake>,
}

impl<'a> Mistakes<'a> {
    pub fn new(documents: &'a [Document]) -> Self {
        Self { documents, found: Vec::new() }
    }

    /// `key` and `cure` may be empty.
    pub fn add(&mut self, origin: &Origin, key: &str, problem: &str, cure: &str) {
        let title = match key {
            "" => problem.to_owned(),
            _ => format!("{}: {problem}", shortened(key)),
        };
        if !self.is_full() {
            self.found.push(Mistake { origin: origin.clone(), title, cure: cure.to_owned() });
        }
    }

    pub fn count(&self) -> usize {
        self.found.len()
    }

    pub fn is_full(&self) -> bool {
        self.count() >= limits::MISTAKES
    }

    /// The place of `part` of a string's `content`, or of the whole string if it has escapes.
    pub fn within(&self, string: &Origin, content: &str, part: Range<usize>) -> Origin {
        let narrowed = string.span.clone().and_then(|span| {
            let written = self.documents[string.document].text.get(span.clone())?;
            let start = span.start + written.find(content)?;
            Some(start + part.start..start + part.end)
        });
        narrowed.map_or_else(|| string.clone(), |span| Origin::new(string.document, span))
    }

    pub fn into_error(mut self) -> Error {
        self.found.sort_by_key(|mistake| {
            let Origin { document, span } = &mistake.origin;
            (*document, span.as_ref().map(|span| span.start))
        });
        let show = |mistake: &Mistake| render(mistake, &self.documents[mistake.origin.document]);
        let mut parts: Vec<String> = self.found.iter().map(show).collect();
        if self.is_full() {
            parts.push(format!("stopped after {} mistakes", limits::MISTAKES));
        }
        report(&parts.join("\n\n"))
    }
}

fn render(mistake: &Mistake, document: &Document) -> String {
    let mut group = Group::with_title(Level::ERROR.primary_title(&mistake.title));
    group = match &mistake.origin.span {
        Some(span) => {
            let (number, line, marked) = line_of(&document.text, span);
            let snippet = Snippet::source(line).line_start(number);
            let mark = AnnotationKind::Primary.span(marked);
            group.element(snippet.path(&document.name).annotation(mark))
        }
        None => group.element(annotate_snippets::Origin::path(&document.name)),
    };
    if !mistake.cure.is_empty() {
        group = group.element(Level::HELP.message(&mistake.cure));
    }
    Renderer::plain().render(&[group])
}

/// The number and text of the line on which `span` starts, and the part of it that `span` covers.
pub fn line_of<'a>(text: &'a str, span: &Range<usize>) -> (usize, &'a str, Range<usize>) {
    let start = text.floor_char_boundary(span.start);
    let line_start = text[..start].rfind('\n').map_or(0, |newline| newline + 1);
    let line_end = text[start..].find('\n').map_or(text.len(), |n| start + n);
    let end = text.ceil_char_boundary(span.end.clamp(start, line_end));
    let number = text[..line_start].matches('\n').count() + 1;
    let marked = start - line_start..end - line_start;
    (number, &text[line_start..line_end], marked)
}

/// The log gives the first mistake its `error:`.
pub fn report(text: &str) -> Error {
    // Scripts find warnings by this word, and a quoted line of the deck might hold it.
    Error::Input(text.strip_prefix("error: ").unwrap_or(text).replace("warning:", "warning "))
}
