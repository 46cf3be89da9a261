//! The elements of an XDMF file with their includes and references, and the numbers of a `<DataItem>`.

use super::hdf5::Hdf5;
use super::scanner::{Kind, Number, Scanner, count, described, open};
use super::wanted::Wanted;
use super::xpath::select;
use roxmltree::{Document, Node, NodeId};
use std::cell::RefCell;
use std::collections::HashMap;
use std::io::{Seek, SeekFrom};
use std::path::Path;

/// The first of these attributes that `node` has, in lower case.
pub fn word(node: Node, keys: &[&str]) -> Option<String> {
    keys.iter()
        .find_map(|&key| node.attribute(key))
        .map(|word| word.trim().to_lowercase())
}

/// The lengths in an element's `Dimensions`, the slowest first.
pub fn dimensions(node: Node) -> Result<Vec<usize>, String> {
    let written = node
        .attribute("Dimensions")
        .or(node.attribute("NumberOfElements"));
    written
        .unwrap_or_default()
        .split_whitespace()
        .map(count)
        .collect()
}

/// What reads the elements and the numbers of the file at `path`.
pub struct Items<'a> {
    path: &'a Path,
    pub wanted: &'a Wanted<'a>,
    /// The elements that each path selects. Every snapshot of a series includes its mesh by the same one.
    selections: RefCell<HashMap<String, Vec<NodeId>>>,
}

impl<'w> Items<'w> {
    pub fn new(path: &'w Path, wanted: &'w Wanted<'w>) -> Self {
        Self {
            path,
            wanted,
            selections: RefCell::default(),
        }
    }

    fn selected<'a, 'text>(
        &self,
        document: &'a Document<'text>,
        path: &str,
    ) -> Vec<Node<'a, 'text>> {
        let mut selections = self.selections.borrow_mut();
        let ids = selections
            .entry(path.into())
            .or_insert_with(|| select(document.root(), path).iter().map(Node::id).collect());
        ids.iter().filter_map(|&id| document.get_node(id)).collect()
    }

    /// The children of `node` that are called `name`, with those that it includes or refers to.
    pub fn children<'a, 'text>(&self, node: Node<'a, 'text>, name: &str) -> Vec<Node<'a, 'text>> {
        let resolved = |child: Node<'a, 'text>| {
            let included = child.attribute("xpointer").map(|pointer| {
                pointer
                    .trim()
                    .trim_start_matches("xpointer(")
                    .trim_end_matches(')')
            });
            let referred = child.attribute("Reference").map(|path| {
                if path == "XML" {
                    child.text().unwrap_or_default()
                } else {
                    path
                }
            });
            included
                .or(referred)
                .map_or(vec![child], |path| self.selected(node.document(), path))
        };
        node.children()
            .flat_map(resolved)
            .filter(|child| child.tag_name().name() == name)
            .collect()
    }

    /// The numbers of the one `<DataItem>` of `parent`.
    pub fn of<T: Number>(&self, parent: Node) -> Result<Vec<T>, String> {
        let item = self.children(parent, "DataItem").first().copied();
        self.numbers(
            item.ok_or_else(|| format!("its <{}> has no <DataItem>", parent.tag_name().name()))?,
        )
    }

    pub fn numbers<T: Number>(&self, item: Node) -> Result<Vec<T>, String> {
        match word(item, &["ItemType"]).as_deref() {
            None | Some("uniform") => self.plain(item),
            Some("hyperslab") => self.hyperslab(item),
            Some(other) => Err(format!(
                "it has a <DataItem> of the type {other}, which is not read"
            )),
        }
    }

    fn plain<T: Number>(&self, item: Node) -> Result<Vec<T>, String> {
        let text = item.text().unwrap_or_default().trim();
        match word(item, &["Format"]).as_deref().unwrap_or("xml") {
            "xml" => {
                let mut scanner = Scanner::new(text.as_bytes());
                std::iter::from_fn(|| scanner.written().transpose()).collect()
            }
            "hdf" | "hdf5" => {
                let (file, dataset) = text
                    .rsplit_once(':')
                    .ok_or("a <DataItem> names no dataset")?;
                let numbers = Hdf5::open(&self.path.with_file_name(file), self.wanted)
                    .and_then(|file| file.numbers(dataset));
                numbers.map_err(|why| format!("in its part {file}: {why}"))
            }
            "binary" => self
                .binary(item, text)
                .map_err(|why| format!("in its part {text}: {why}")),
            other => Err(format!(
                "it has data in the format {other}, which is not read"
            )),
        }
    }

    fn binary<T: Number>(&self, item: Node, file: &str) -> Result<Vec<T>, String> {
        let size = item.attribute("Precision").map_or(Ok(4), count)?;
        let kind = match (
            word(item, &["NumberType", "DataType"])
                .as_deref()
                .unwrap_or("float"),
            size,
        ) {
            ("float", 4 | 8) => Kind::Float(size),
            ("int", 1 | 2 | 4 | 8) => Kind::Signed(size),
            ("uint", 1 | 2 | 4 | 8) => Kind::Unsigned(size),
            ("char", _) => Kind::Signed(1),
            ("uchar", _) => Kind::Unsigned(1),
            (other, _) => {
                return Err(format!(
                    "its numbers are {other} of {size} bytes, which is not read"
                ));
            }
        };
        let mut input = open(&self.path.with_file_name(file))?;
        input
            .seek(SeekFrom::Start(
                item.attribute("Seek").map_or(Ok(0), count)? as u64,
            ))
            .map_err(described)?;
        let mut scanner = Scanner::new(input);
        scanner.is_binary = true;
        scanner.is_big_endian = word(item, &["Endian"]).as_deref() == Some("big");
        scanner.numbers(
            dimensions(item)?.into_iter().fold(1, usize::saturating_mul),
            kind,
        )
    }

    /// A part of an array. Its first item has the start, the stride and the count along each axis.
    fn hyperslab<T: Number>(&self, item: Node) -> Result<Vec<T>, String> {
        const MISFIT: &str = "a hyperslab does not fit its array";
        let [selection, source] = self.children(item, "DataItem")[..] else {
            return Err(MISFIT.into());
        };
        let (selection, shape, all) = (
            self.plain::<f64>(selection)?,
            dimensions(source)?,
            self.plain::<f64>(source)?,
        );
        if selection.len() != 3 * shape.len() {
            return Err(MISFIT.into());
        }
        let mut places = vec![0];
        for (axis, &length) in shape.iter().enumerate() {
            let [start, stride, count] =
                [0, 1, 2].map(|row| selection[row * shape.len() + axis] as usize);
            if places.len().saturating_mul(count) > all.len() {
                return Err(MISFIT.into());
            }
            places = places
                .iter()
                .flat_map(|place| (0..count).map(move |k| place * length + start + k * stride))
                .collect();
        }
        let chosen = places.into_iter().map(|place| all.get(place).copied());
        T::of_all(chosen.collect::<Option<_>>().ok_or(MISFIT)?)
    }
}
