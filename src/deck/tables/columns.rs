//! A table from columns of text, as people and spreadsheets save them.

use super::numbers::{self, Cell};
use super::{Request, too_many_values};
use crate::base::wording::exact;
use crate::deck::limits;
use crate::deck::text::is_invisible;
use crate::deck::wording::{listed, quoted};
use crate::model::Table;

/// In the order in which they are tried on a header. A space stands for any run of blanks.
const SEPARATORS: [u8; 5] = *b";\t,| ";
const MOST_LINES_BEFORE_DATA: usize = 1000;

/// A line's number, and its cells without any empty ones at the end.
type Row = (usize, Vec<String>);

struct Header {
    separator: u8,
    width: usize,
    /// Those of the axes, and then that of the value.
    columns: Vec<usize>,
}

pub fn read(text: &str, request: &Request) -> Result<Table, String> {
    if request.axes.is_empty() {
        return Err("`x` must name the column of the coordinate".into());
    }
    let names = Vec::from_iter(request.axes.iter().chain([&request.value]).map(|name| name.trim()));
    let (header, first_line, data) = find_data(text, &names)?;
    let mut columns: Vec<Vec<Cell>> = vec![Vec::new(); names.len()];
    for (line, mut cells) in rows(data, first_line, header.separator) {
        if cells.is_empty() || header.is_comment(&cells) {
            continue;
        }
        header.check(&cells).map_err(|problem| format!("line {line} {problem}"))?;
        if columns[0].len() == limits::TABLE_VALUES {
            return Err(too_many_values());
        }
        cells.resize(header.width, String::new());
        for (column, &index) in columns.iter_mut().zip(&header.columns) {
            column.push(Cell { line, text: std::mem::take(&mut cells[index]) });
        }
    }
    let numbers = numbers::read(&columns, &names, header.separator == b';')?;
    arrange(&request.name, &names, &numbers, &columns[0])
}

/// The rows of `text`, which starts at line number `first`.
fn rows(text: &str, first: usize, separator: u8) -> Box<dyn Iterator<Item = Row> + '_> {
    let tidy = |cells: &mut dyn Iterator<Item = &str>| {
        let bare = |cell: &str| {
            cell.trim_matches(|c: char| c.is_whitespace() || is_invisible(c) || c == '"').to_owned()
        };
        let mut cells = Vec::from_iter(cells.map(bare));
        while cells.pop_if(|cell| cell.is_empty()).is_some() {}
        cells
    };
    if separator == b' ' {
        return Box::new(
            (first..).zip(text.lines().map(move |line| tidy(&mut line.split_ascii_whitespace()))),
        );
    }
    let mut reader = csv::ReaderBuilder::new();
    let reader =
        reader.delimiter(separator).has_headers(false).flexible(true).from_reader(text.as_bytes());
    // Text in memory gives the reader no cause to fail.
    Box::new(reader.into_records().flatten().map(move |record| {
        // A record's place is that of any empty lines before it.
        let (line, byte) =
            record.position().map_or((1, 0), |at| (at.line() as usize, at.byte() as usize));
        let empty = text.as_bytes()[byte..].iter().take_while(|&&byte| byte == b'\n').count();
        (first + line - 1 + empty, tidy(&mut record.iter()))
    }))
}

/// The last header before the first row of numbers, that row's line, and the text from there on.
/// What else comes before is a title, a note or a row of units.
fn find_data<'a>(mut text: &'a str, names: &[&str]) -> Result<(Header, usize, &'a str), String> {
    let (mut header, mut titles) = (None::<Header>, None);
    for line in 1..=MOST_LINES_BEFORE_DATA {
        let (own, rest) = text.split_once('\n').unwrap_or((text, ""));
        let cells = |text, separator| rows(text, line, separator).next().unwrap_or_default().1;
        if let Some(found) =
            header.take_if(|header| header.has_number(&cells(own, header.separator)))
        {
            return Ok((found, line, text));
        }
        let bare = own.trim_start_matches(|c| is_invisible(c) || "#%!".contains(c));
        for separator in SEPARATORS {
            let cells = cells(bare, separator);
            if let Some(columns) =
                find_columns(&cells, names).map_err(|why| format!("line {line}: {why}"))?
            {
                header = Some(Header { separator, width: cells.len(), columns });
                break;
            }
        }
        let split = SEPARATORS
            .into_iter()
            .map(|separator| cells(bare, separator))
            .find(|cells| cells.len() > 1);
        titles = split
            .filter(|cells| !cells.iter().any(|cell| numbers::starts_as_one(cell)))
            .map(|cells| (line, cells))
            .or(titles);
        text = rest;
        if text.is_empty() {
            break;
        }
    }
    let wanted = listed(names.iter().copied());
    Err(match (header, titles) {
        (Some(_), _) => "no numbers follow the header".into(),
        (None, Some((line, cells))) => format!(
            "no header has the columns {wanted}; line {line} has {}",
            listed(cells.iter().take(20).map(String::as_str))
        ),
        (None, None) => {
            format!("it has no header; add a first line that names the columns {wanted}")
        }
    })
}

/// In any letter case, unless that alone tells two columns apart.
fn find_columns(cells: &[String], names: &[&str]) -> Result<Option<Vec<usize>>, String> {
    let folded = |text: &str| Vec::from_iter(text.to_lowercase().split_whitespace()).join(" ");
    let places = |name: &&str| {
        let alike = Vec::from_iter((0..cells.len()).filter(|&i| folded(&cells[i]) == folded(name)));
        let same = Vec::from_iter(alike.iter().copied().filter(|&i| cells[i] == *name));
        if same.is_empty() { alike } else { same }
    };
    let all = Vec::from_iter(names.iter().map(places));
    if all.iter().any(Vec::is_empty) {
        return Ok(None);
    }
    match (0..all.len()).find(|&i| all[i].len() > 1 || all[..i].contains(&all[i])) {
        Some(index) if all[index].len() > 1 => {
            Err(format!("more than one column is named {}; rename one", quoted(names[index])))
        }
        Some(index) => Err(format!("the deck asks for the column {} twice", quoted(names[index]))),
        None => Ok(Some(all.concat())),
    }
}

impl Header {
    fn wanted<'a>(&self, cells: &'a [String]) -> impl Iterator<Item = &'a String> {
        self.columns.iter().filter_map(|&index| cells.get(index))
    }

    fn has_number(&self, cells: &[String]) -> bool {
        self.wanted(cells).any(|cell| numbers::starts_as_one(cell)) && !self.is_comment(cells)
    }

    /// A spreadsheet's `#N/A` or `###` beside a number is no comment.
    fn is_comment(&self, cells: &[String]) -> bool {
        let Some(rest) = cells.first().and_then(|first| first.strip_prefix(['#', '%', '`'])) else {
            return false;
        };
        let is_fault =
            !rest.is_empty() && rest.chars().all(|c| c.is_ascii_uppercase() || "#/0!?".contains(c));
        !is_fault || !self.wanted(cells).any(|cell| numbers::starts_as_one(cell))
    }

    fn check(&self, cells: &[String]) -> Result<(), String> {
        let holds_rows = |cell: &String| {
            cell.lines().skip(1).any(|line| {
                numbers::starts_as_one(line) && line.contains(char::from(self.separator))
            })
        };
        let counts = format!("has {} cells, but the header has {}", cells.len(), self.width);
        match self.separator {
            _ if cells.iter().any(holds_rows) => {
                Err("opens a quote that runs on into other rows; close it".into())
            }
            b',' if cells.len() > self.width => {
                Err(format!("{counts}; if its numbers hold commas, separate the cells with `;`"))
            }
            _ if cells.len() > self.width => Err(format!("{counts}; give each column a name")),
            b' ' if cells.len() < self.width => {
                Err(format!("{counts}, and blanks do not show which is missing"))
            }
            _ => Ok(()),
        }
    }
}

/// Puts the rows on a grid. `columns` are the coordinates and then the values.
fn arrange(
    name: &str,
    names: &[&str],
    columns: &[Vec<f64>],
    rows: &[Cell],
) -> Result<Table, String> {
    let (coordinates, values) = (&columns[..columns.len() - 1], &columns[columns.len() - 1]);
    // One axis that turns back may be two sweeps, which sorting would shuffle together.
    if let [axis] = coordinates {
        let mut steps =
            axis.windows(2).zip(&rows[1..]).filter(|(pair, _)| pair[0] != pair[1]).peekable();
        let rises = steps.peek().is_some_and(|(pair, _)| pair[0] < pair[1]);
        if let Some((_, row)) = steps.find(|(pair, _)| (pair[0] < pair[1]) != rises) {
            let (line, name) = (row.line, quoted(names[0]));
            return Err(format!(
                "line {line}: {name} turns back at {}; sort the rows, and keep one sweep",
                quoted(&row.text)
            ));
        }
    }
    let axes = Vec::from_iter(coordinates.iter().map(|column| {
        let mut axis = column.clone();
        axis.sort_by(f64::total_cmp);
        axis.dedup();
        axis
    }));
    let size: usize = axes.iter().map(Vec::len).product();
    let incomplete = || {
        let lengths = Vec::from_iter(axes.iter().map(|axis| axis.len().to_string())).join(" × ");
        format!(
            "the coordinates span a grid of {lengths} points, and the {} rows do not fill it",
            rows.len()
        )
    };
    if size > rows.len() {
        return Err(incomplete());
    }
    let mut sources: Vec<Option<usize>> = vec![None; size];
    for (row, value) in values.iter().enumerate() {
        let index = axes.iter().zip(coordinates).fold(0, |index, (axis, column)| {
            index * axis.len() + axis.partition_point(|&point| point < column[row])
        });
        let first = *sources[index].get_or_insert(row);
        if values[first] != *value {
            let ([a, b], [one, other]) =
                ([first, row].map(|i| rows[i].line), [values[first], *value].map(exact));
            return Err(format!(
                "line {b} gives {other} where line {a} gives {one}; keep one of the two"
            ));
        }
    }
    let values = sources
        .iter()
        .map(|row| Some(values[(*row)?]))
        .collect::<Option<_>>()
        .ok_or_else(incomplete)?;
    Table::new(name, axes, values)
}
