//! Sums and look-ups over a domain that may be split among ranks. A mesh or a cloud is whole on each.

use crate::{Result, ranks};
use krook_geometry::Domain;
use serde::Serialize;
use serde::de::DeserializeOwned;

/// Joins each of some numbers with those of the other parts.
pub(crate) fn reduce(domain: &Domain, values: &mut [f64], join: fn(f64, f64) -> f64) -> Result<()> {
    domain.partition().map_or(Ok(()), |_| ranks::reduce(values, join))
}

/// Adds those of the other parts.
pub(crate) fn sum<const N: usize>(domain: &Domain, mut values: [f64; N]) -> Result<[f64; N]> {
    add(domain, &mut values).map(|()| values)
}

/// The same in place.
pub(crate) fn add(domain: &Domain, values: &mut [f64]) -> Result<()> {
    reduce(domain, values, |a, b| a + b)
}

/// The largest of any part.
pub(crate) fn largest<const N: usize>(domain: &Domain, mut values: [f64; N]) -> Result<[f64; N]> {
    reduce(domain, &mut values, f64::max).map(|()| values)
}

/// Each part's value in turn.
pub(crate) fn share<T: Serialize + DeserializeOwned>(domain: &Domain, mine: T) -> Result<Vec<T>> {
    if domain.partition().is_some() { ranks::share(mine) } else { Ok(vec![mine]) }
}

/// The `components` values at each of `nodes`, from whichever rank holds it. `read` gives those of held nodes.
pub(crate) fn fetch(
    domain: &Domain,
    nodes: &[usize],
    components: usize,
    read: impl Fn(&[usize]) -> Result<Vec<f64>>,
) -> Result<Vec<f64>> {
    let Some(partition) = domain.partition() else { return read(nodes) };
    let (holders, mut asked): (Vec<_>, _) = (
        nodes.iter().map(|&node| partition.holder(node)).collect(),
        vec![Vec::new(); ranks::count()],
    );
    nodes.iter().zip(&holders).for_each(|(node, &holder)| asked[holder].extend(node.to_le_bytes()));
    let swap = |messages: Vec<Vec<u8>>| {
        ranks::swap(&messages.iter().map(Vec::as_slice).collect::<Vec<_>>())
    };
    let answer = |question: Vec<u8>| {
        let nodes: Vec<_> =
            question.as_chunks().0.iter().map(|&bytes| usize::from_le_bytes(bytes)).collect();
        Ok(read(&nodes)?.into_iter().flat_map(f64::to_le_bytes).collect())
    };
    let answers = swap(swap(asked)?.into_iter().map(answer).collect::<Result<_>>()?)?;
    let mut answers: Vec<_> = answers
        .iter()
        .map(|bytes| bytes.as_chunks().0.iter().map(|&bytes| f64::from_le_bytes(bytes)))
        .collect();
    let mut values = Vec::with_capacity(components * nodes.len());
    holders.into_iter().for_each(|holder| values.extend(answers[holder].by_ref().take(components)));
    Ok(values)
}
