//! Writing measured rows into the performance page.

use anyhow::{Context, Result};

/// The paragraph that starts so names the rows with a ratio below 1.
const LOST: &str = "**Rows that we lose:**";

/// `page` with each of `rows` in place of the row with the same first cell.
pub fn updated(page: &str, rows: &[String]) -> Result<String> {
    let mut lines: Vec<String> = page.lines().map(String::from).collect();
    for row in rows {
        let old = lines.iter_mut().find(|line| cell(line, 0) == cell(row, 0));
        *old.with_context(|| format!("the page has no place for {row}"))? = row.clone();
    }
    let lost = lines.iter().filter_map(|line| {
        let ratio = cell(line, 3)?;
        let is_lost = ratio.strip_suffix('x')?.parse::<f64>().ok()? < 1.0;
        is_lost.then_some(format!("{} ({ratio})", cell(line, 0)?))
    });
    let lost = lost.reduce(|all, next| format!("{all}; {next}"));
    let list = lines.iter_mut().find(|line| line.starts_with(LOST));
    *list.context("the page has no list of lost rows")? =
        format!("{LOST} {}.", lost.as_deref().unwrap_or("none"));
    Ok(lines.join("\n") + "\n")
}

fn cell(line: &str, column: usize) -> Option<&str> {
    line.strip_prefix('|')?
        .split('|')
        .nth(column)
        .map(str::trim)
}

#[test]
fn rows_are_replaced_by_name_and_the_lost_ones_listed() {
    let page = "**Rows that we lose:** none.\n| a | 1 | 2 | 2.00x | |\n| a b | 4 | 2 | 0.50x | |\n";
    assert_eq!(
        updated(page, &["| a | 4 | 3 | 0.75x | new |".into()]).unwrap(),
        "**Rows that we lose:** a (0.75x); a b (0.50x).\n\
         | a | 4 | 3 | 0.75x | new |\n| a b | 4 | 2 | 0.50x | |\n"
    );
    assert!(updated(page, &["| c | 1 | 1 | 1.00x | |".into()]).is_err());
}
