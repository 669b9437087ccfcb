//! One self-contained page. The data travels as JSON, and the script only ever sets text.

use super::Document;

pub fn render(document: &Document) -> Result<String, serde_json::Error> {
    // Without `<`, nothing in the data can end its element or open a comment.
    let data =
        sctl_core::text::visible_json(&serde_json::to_string(document)?).replace('<', "\\u003c");
    let page =
        include_str!("page/page.html").replacen("/*STYLE*/", include_str!("page/page.css"), 1);
    Ok(page.replacen("/*SCRIPT*/", include_str!("page/page.js"), 1).replacen("/*DATA*/", &data, 1))
}
