//! Things kept by id, which cannot be removed while something leases them.

use std::collections::BTreeMap;
use std::ops::{Bound, Deref};
use std::sync::Arc;

use parking_lot::RwLock;

use crate::domain::error::{Error, ErrorCode, Result};
use crate::domain::phrase::quote;

/// A hold on a thing that keeps it on its shelf.
pub struct Lease<T> {
    item: Arc<T>,
    /// Counts the leases, and the shelf's own.
    holders: Arc<()>,
}

impl<T> Clone for Lease<T> {
    fn clone(&self) -> Self {
        Self { item: Arc::clone(&self.item), holders: Arc::clone(&self.holders) }
    }
}

impl<T> Deref for Lease<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.item
    }
}

pub struct Shelf<T> {
    kind: &'static str,
    /// The route that lists the shelf.
    route: &'static str,
    items: RwLock<BTreeMap<String, Lease<T>>>,
}

impl<T> Shelf<T> {
    pub fn new(kind: &'static str, route: &'static str) -> Self {
        Self { kind, route, items: RwLock::default() }
    }

    pub fn len(&self) -> usize {
        self.items.read().len()
    }

    pub fn put(&self, id: &str, item: impl Into<Arc<T>>) -> Arc<T> {
        let item = item.into();
        self.items.write().insert(id.into(), Lease { item: Arc::clone(&item), holders: Arc::default() });
        item
    }

    /// A look at a thing, which does not keep it from being removed.
    pub fn get(&self, id: &str) -> Result<Arc<T>> {
        self.items.read().get(id).map(|found| Arc::clone(&found.item)).ok_or_else(|| self.missing(id))
    }

    pub fn lease(&self, id: &str) -> Result<Lease<T>> {
        self.items.read().get(id).cloned().ok_or_else(|| self.missing(id))
    }

    pub fn find(&self, is_wanted: impl Fn(&T) -> bool) -> Option<Arc<T>> {
        self.items.read().values().find(|found| is_wanted(found)).map(|found| Arc::clone(&found.item))
    }

    /// Up to `limit` things by rising id, from the one after `after`.
    pub fn page(&self, after: Option<&str>, limit: usize) -> Vec<Arc<T>> {
        let range = (after.map_or(Bound::Unbounded, Bound::Excluded), Bound::Unbounded);
        self.items
            .read()
            .range::<str, _>(range)
            .take(limit)
            .map(|(_, found)| Arc::clone(&found.item))
            .collect()
    }

    /// Takes a thing off the shelf, and puts it back if `forget` fails. `users` names what may lease it.
    pub(crate) async fn remove(
        &self,
        id: &str,
        users: &str,
        forget: impl Future<Output = Result<()>>,
    ) -> Result<()> {
        let taken = {
            let mut items = self.items.write();
            if items.get(id).is_some_and(|found| Arc::strong_count(&found.holders) > 1) {
                let detail =
                    format!("the {} {} is in use; first delete or change {users}", self.kind, quote(id));
                return Err(Error::new(ErrorCode::InUse, detail));
            }
            items.remove(id).ok_or_else(|| self.missing(id))?
        };
        forget.await.inspect_err(|_| _ = self.put(id, taken.item))
    }

    fn missing(&self, id: &str) -> Error {
        Error::new(
            ErrorCode::NotFound,
            format!("there is no {} {}; GET {} lists them", self.kind, quote(id), self.route),
        )
    }
}
