//! The part of XPath with which XDMF files refer to their own elements.

use roxmltree::Node;

/// Whether `node` meets a condition such as `@Name='mesh'` or `self::Topology or self::Geometry`.
fn meets(node: Node, condition: &str) -> bool {
    condition.split(" or ").map(str::trim).any(|test| {
        match test.strip_prefix('@').and_then(|test| test.split_once('=')) {
            Some((key, value)) => {
                node.attribute(key.trim()) == Some(value.trim().trim_matches(['\'', '"']))
            }
            None => test.strip_prefix("self::") == Some(node.tag_name().name()),
        }
    })
}

/// The elements that a `path` from the root selects, such as `//Grid[@Name="mesh"]/Grid[1]/*`.
pub fn select<'a, 'text>(root: Node<'a, 'text>, path: &str) -> Vec<Node<'a, 'text>> {
    let mut is_in_brackets = false;
    let parts_steps = |c: char| {
        is_in_brackets = (is_in_brackets || c == '[') && c != ']';
        c == '/' && !is_in_brackets
    };
    let mut found = vec![root];
    let mut descends = false;
    for step in path.trim().split(parts_steps).skip(1) {
        if step.is_empty() {
            descends = true;
            continue;
        }
        let mut parts = step.split('[').map(|part| part.trim_end_matches(']'));
        let name = parts.next().unwrap_or_default();
        found = match std::mem::take(&mut descends) {
            true => found.iter().flat_map(Node::descendants).collect(),
            false => found.iter().flat_map(Node::children).collect(),
        };
        found.retain(|node| node.is_element() && (name == "*" || node.has_tag_name(name)));
        for condition in parts {
            match condition.parse::<usize>() {
                Ok(place) => found = Vec::from_iter(found.get(place.wrapping_sub(1)).copied()),
                Err(_) => found.retain(|&node| meets(node, condition)),
            }
        }
    }
    found
}
