//! The session's values as JSON.

use mpq::{Edit, Locale, Name, Notice, Passage, SessionFile, Status, is_special};
use serde_json::{Value, json};

use super::state::Content;

pub(super) fn item(file: &SessionFile<'_, Content>) -> Value {
    let mut item = json!({
        "id": file.number,
        "name": file.name,
        "size": file.size,
        "layer": file.old.map_or(0, |old| old.layer()),
        "named": file.stored_name.is_some(),
        "special": file.stored_name.is_some_and(is_special),
    });
    let locale = Some(file.locale).filter(|it| *it != Locale::NEUTRAL);
    let rare = [
        ("locale", json!(locale.map(|it| it.to_string()))),
        ("mark", json!(file.status.map(Status::name))),
        ("was", json!(file.old_name)),
        ("content", json!(file.content.map(|it| it.number))),
        ("played", json!(file.is_played)),
    ];
    for (key, value) in rare.into_iter().filter(|(_, value)| !value.is_null()) {
        item[key] = value;
    }
    item
}

pub(super) fn notice(notice: &Notice) -> Value {
    let mut warning = json!({ "code": notice.name(), "message": notice.to_string() });
    if let Notice::FolderKept { folder, .. } = notice {
        warning["folder"] = String::from_utf8_lossy(folder.as_bytes()).into();
    }
    warning
}

pub(super) fn passage(passage: &Passage) -> Value {
    let spans = passage.spans.iter().map(|it| json!([it.text, it.mark]));
    json!({ "offset": passage.offset, "spans": Vec::from_iter(spans) })
}

/// Only [`parse_edit`] reads this, so the page need not know what an edit holds.
pub(super) fn edit(edit: &Edit<Content>) -> Value {
    // Names are bytes, and each goes as the character with its number.
    let text = |name: &Name| String::from_iter(name.as_bytes().iter().copied().map(char::from));
    json!([
        edit.file,
        edit.locale.to_string(),
        edit.old_name.as_ref().map(text),
        edit.hashes.map(|hashes| hashes.to_string()),
        edit.new_name.as_ref().map(text),
        edit.content.map(|content| content.number),
        edit.removed,
        edit.named,
    ])
}

pub(super) fn parse_edit(value: &Value, contents: &[Content]) -> Option<Edit<Content>> {
    let [file, locale, old, hashes, new, content, removed, named] = &value.as_array()?[..] else {
        return None;
    };
    let name = |text: &str| Name::new(Vec::from_iter(text.chars().map(|one| one as u8)));
    let mut edit = Edit::new(file.as_u64()? as usize, locale.as_str()?.parse().ok()?);
    (edit.old_name, edit.new_name) = (old.as_str().map(name), new.as_str().map(name));
    edit.hashes = hashes.as_str().map(str::parse).transpose().ok()?;
    if let Some(number) = content.as_u64() {
        edit.content = Some(*contents.get(number as usize)?);
    }
    (edit.removed, edit.named) = (removed.as_bool()?, named.as_bool()?);
    Some(edit)
}

#[test]
fn an_edit_comes_back_with_every_byte() {
    let source = crate::host::HostSource(7);
    let contents = [Content { number: 0, source }];
    let mut sent = Edit::new(3, "0x7777+2".parse().unwrap());
    sent.old_name = Some(Name::new(Vec::from_iter(0..=255)));
    sent.hashes = Some("hash:4e9b98a7fd657910".parse().unwrap());
    (sent.content, sent.named) = (Some(contents[0]), true);
    let text = edit(&sent).to_string();
    let back = parse_edit(&text.parse().unwrap(), &contents).unwrap();
    assert_eq!(format!("{back:?}"), format!("{sent:?}"));
    assert!(parse_edit(&text.parse().unwrap(), &[]).is_none());
}
