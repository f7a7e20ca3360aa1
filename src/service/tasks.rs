//! Where work runs, and that it runs to its end.

use std::pin::Pin;
use std::task::{Context, Poll};

use crate::domain::error::{Error, Result};

/// Runs `work` to its end even if its caller goes away.
///
/// A client that hangs up drops its handler's future. Between a commit and the matching change in
/// memory that would leave the two apart, so every write goes through here.
pub fn uninterrupted<F: Future<Output: Send> + Send + 'static>(work: F) -> impl Future<Output = F::Output> {
    struct Guard<F: Future<Output: Send> + Send + 'static>(Option<Pin<Box<F>>>);

    impl<F: Future<Output: Send> + Send + 'static> Future for Guard<F> {
        type Output = F::Output;

        fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<F::Output> {
            // Taken out while it runs, so that work that panics is not taken up again.
            let Some(mut work) = self.0.take() else { return Poll::Pending };
            let state = work.as_mut().poll(context);
            self.0 = state.is_pending().then_some(work);
            state
        }
    }

    impl<F: Future<Output: Send> + Send + 'static> Drop for Guard<F> {
        fn drop(&mut self) {
            if let (Some(work), Ok(runtime)) = (self.0.take(), tokio::runtime::Handle::try_current()) {
                runtime.spawn(work);
            }
        }
    }

    Guard(Some(Box::pin(work)))
}

/// Runs heavy `work` off the threads that serve live tracks.
pub(crate) async fn in_background<T: Send + 'static>(
    work: impl FnOnce() -> Result<T> + Send + 'static,
) -> Result<T> {
    tokio::task::spawn_blocking(work).await.map_err(Error::internal)?
}

/// Lets this thread give way to live tracks. Beside an ordinary busy process it still gets a quarter of a core: in Linux's
/// idle class it would get none, and could not even end at its time limit.
pub fn lower_priority() {
    // Only on Linux is niceness a thread's own.
    #[cfg(target_os = "linux")]
    if let Err(cause) = rustix::process::nice(5) {
        tracing::warn!(%cause, "solvers may run at the priority of live tracks");
    }
}
