//! The positions of sensors, zones and states in a scenario's lists. Each has its own type, so that one cannot be
//! used in place of another.

use std::ops::{Index, IndexMut};

macro_rules! index_type {
    ($(#[$doc:meta])* $name:ident($number:ty)) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub $number);

        impl $name {
            #[inline(always)]
            pub fn new(position: usize) -> Self {
                Self(position as $number)
            }

            /// The position in the list, from 0.
            #[inline(always)]
            pub fn get(self) -> usize {
                self.0 as usize
            }

            /// Every index of a list with `count` items.
            pub fn all(count: usize) -> impl Iterator<Item = Self> + Clone {
                (0..count).map(Self::new)
            }
        }

        index_type!(@lists $name: [T], Vec<T>);
    };
    (@lists $name:ident: $($list:ty),*) => {$(
        impl<T> Index<$name> for $list {
            type Output = T;

            #[inline(always)]
            fn index(&self, index: $name) -> &T {
                &self[index.get()]
            }
        }

        impl<T> IndexMut<$name> for $list {
            #[inline(always)]
            fn index_mut(&mut self, index: $name) -> &mut T {
                &mut self[index.get()]
            }
        }
    )*};
}

index_type! {
    /// A sensor of a scenario. Where there may be no sensor, as in an idle slot, it is an `Option`.
    SensorIndex(u16)
}

index_type! {
    /// A zone of a scenario.
    ZoneIndex(u32)
}

index_type! {
    /// A state of a scenario's motion.
    StateIndex(u32)
}

// The paper numbers the commands: action 0 is idle, and action m commands the m-th sensor. The public API and the
// columns of the solvers' tables use those numbers. These three functions are the only conversions.
impl SensorIndex {
    /// The sensor that `action` commands, or `None` for idle.
    #[inline(always)]
    pub fn of_action(action: usize) -> Option<Self> {
        action.checked_sub(1).map(|position| Self::new(position.min(u16::MAX.into())))
    }

    /// The action that commands this sensor.
    pub fn action(self) -> usize {
        self.get() + 1
    }
}

/// The action that commands `sensor`, or 0 for idle.
pub fn action_of(sensor: Option<SensorIndex>) -> usize {
    sensor.map_or(0, SensorIndex::action)
}
