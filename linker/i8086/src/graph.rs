//! Walks over a function's blocks. Block 0 is the entry.

/// The blocks that can be reached, each before its successors unless it closes a loop. A block's
/// first successor comes soonest after it.
pub fn reverse_postorder(successors: &[Vec<usize>]) -> Vec<usize> {
    let mut is_seen = vec![false; successors.len()];
    let (mut order, mut path) = (Vec::new(), vec![(0, successors[0].iter())]);
    is_seen[0] = true;
    while let Some((block, rest)) = path.last_mut() {
        match rest.next_back() {
            Some(&next) if !is_seen[next] => {
                is_seen[next] = true;
                path.push((next, successors[next].iter()));
            }
            Some(_) => {}
            None => {
                order.push(*block);
                path.pop();
            }
        }
    }
    order.reverse();
    order
}

/// Those that can be reached. One that has two ways to a block is listed twice.
pub fn predecessors(successors: &[Vec<usize>]) -> Vec<Vec<usize>> {
    let mut predecessors = vec![Vec::new(); successors.len()];
    for block in reverse_postorder(successors) {
        successors[block].iter().for_each(|&next| predecessors[next].push(block));
    }
    predecessors
}

/// For each block, those of the loop that starts with it. Most have none.
pub fn loops(successors: &[Vec<usize>]) -> Vec<Vec<usize>> {
    let (predecessors, rank) = (predecessors(successors), ranks(successors));
    let body = |head: usize| {
        let mut pending = predecessors[head].clone();
        let mut body = Vec::new();
        while let Some(block) = pending.pop() {
            if rank[block] >= rank[head] && !body.contains(&block) {
                body.push(block);
                pending.extend(predecessors[block].iter().filter(|_| block != head));
            }
        }
        body
    };
    (0..successors.len()).map(body).collect()
}

/// Each block's place in [`reverse_postorder`].
pub fn ranks(successors: &[Vec<usize>]) -> Vec<usize> {
    let mut ranks = vec![usize::MAX; successors.len()];
    reverse_postorder(successors).into_iter().enumerate().for_each(|(rank, it)| ranks[it] = rank);
    ranks
}
