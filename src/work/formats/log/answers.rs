//! What the sensors said in each row of a log, held compactly, and in each slot.

/// What a sensor said, as the log has it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Said {
    /// A failed detection.
    Nothing,
    /// A detection, and no more.
    Noticed,
    Level(f64),
    /// Where it saw the vehicle, in metres.
    Position([f64; 2]),
    /// The zone that it named, by its number among the names that sensors gave.
    Zone(u32),
}

/// What a sensor's detections tell.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Telling {
    Flag,
    Level,
    Position,
    Zone,
}

/// Two bits for each row and sensor, whether it reported and whether it detected, and its numbers if it has any.
pub struct Answers {
    tellings: Vec<Telling>,
    /// Where each sensor's numbers begin within a row, and last how many a row has.
    starts: Vec<usize>,
    bits: Vec<u8>,
    numbers: Vec<f64>,
    /// Whether a slot has the last of a sensor's levels, and not their mean.
    takes_last: bool,
}

/// The answers of one slot's rows, put together.
pub struct Gathered {
    pub said: Vec<Option<Said>>,
    /// How many levels are in each sensor's mean.
    levels: Vec<f64>,
}

impl Answers {
    pub fn new(tellings: Vec<Telling>, takes_last: bool) -> Self {
        let mut starts = vec![0];
        for telling in &tellings {
            let width = match telling {
                Telling::Flag => 0,
                Telling::Level | Telling::Zone => 1,
                Telling::Position => 2,
            };
            starts.push(starts[starts.len() - 1] + width);
        }
        Self { tellings, starts, bits: Vec::new(), numbers: Vec::new(), takes_last }
    }

    pub fn telling(&self, sensor: usize) -> Telling {
        self.tellings[sensor]
    }

    fn bytes_a_row(&self) -> usize {
        self.tellings.len().div_ceil(4)
    }

    fn numbers_a_row(&self) -> usize {
        self.starts[self.tellings.len()]
    }

    /// Adds a row in which no sensor reported.
    pub fn push_row(&mut self) {
        self.bits.resize(self.bits.len() + self.bytes_a_row(), 0);
        self.numbers.resize(self.numbers.len() + self.numbers_a_row(), 0.0);
    }

    /// Notes a sensor's report in the last row. A detection that lacks what its sensor tells counts as lost.
    #[inline]
    pub fn mark(&mut self, sensor: usize, said: Option<Said>) {
        let first = self.numbers.len() - self.numbers_a_row() + self.starts[sensor];
        match (said, self.tellings[sensor]) {
            (Some(Said::Nothing), _) | (Some(Said::Noticed), Telling::Flag) => {}
            (Some(Said::Level(value)), Telling::Level) => self.numbers[first] = value,
            (Some(Said::Zone(name)), Telling::Zone) => self.numbers[first] = name.into(),
            (Some(Said::Position(position)), Telling::Position) => {
                self.numbers[first..][..2].copy_from_slice(&position)
            }
            _ => return,
        }
        let at = self.bits.len() - self.bytes_a_row() + sensor / 4;
        self.bits[at] |= (1 | u8::from(said != Some(Said::Nothing)) << 1) << (2 * (sensor % 4));
    }

    /// Makes a sensor's report in a row a lost one.
    pub fn erase(&mut self, row: usize, sensor: usize) {
        let at = row * self.bytes_a_row() + sensor / 4;
        self.bits[at] &= !(3 << (2 * (sensor % 4)));
    }

    pub fn gathered(&self) -> Gathered {
        Gathered { said: vec![None; self.tellings.len()], levels: vec![0.0; self.tellings.len()] }
    }

    /// Adds a row to its slot. Any detection beats a failed one; of levels the mean counts, else the last.
    #[inline]
    pub fn gather(&self, row: usize, slot: &mut Gathered) {
        let (bits, numbers) =
            (&self.bits[row * self.bytes_a_row()..], &self.numbers[row * self.numbers_a_row()..]);
        for (sensor, said) in slot.said.iter_mut().enumerate() {
            let number = |at: usize| numbers[self.starts[sensor] + at];
            *said = Some(match (bits[sensor / 4] >> (2 * (sensor % 4)) & 3, self.tellings[sensor]) {
                (0, _) => continue,
                (1, _) => said.unwrap_or(Said::Nothing),
                (_, Telling::Flag) => Said::Noticed,
                (_, Telling::Zone) => Said::Zone(number(0) as u32),
                (_, Telling::Position) => Said::Position([number(0), number(1)]),
                (_, Telling::Level) if self.takes_last => Said::Level(number(0)),
                (_, Telling::Level) => {
                    let count = &mut slot.levels[sensor];
                    let mean;
                    (mean, *count) =
                        if let Some(Said::Level(mean)) = *said { (mean, *count + 1.0) } else { (0.0, 1.0) };
                    Said::Level(mean + (number(0) - mean) / *count)
                }
            });
        }
    }
}
