//! A replay as charts and tables.

use super::results::{BOUND, look};
use super::{Chart, Series, Stroke};
use crate::work::formats::csv_out::{CsvOut, optional};
use crate::work::replay::{AirtimeCurves, AirtimePoint, Replay, ReplayedPolicy};

impl Replay {
    /// Each policy's running cost, with the model's prediction as a dashed line. With airtimes, their chart.
    pub(crate) fn chart(&self) -> Chart {
        if let Some(curves) = &self.airtimes {
            return curves.chart();
        }
        let series = self.policies.iter().flat_map(
            |ReplayedPolicy { method, running_average, predicted, score, .. }| {
                let prediction = [1.0, score.slots as f64].map(|slot| (slot, predicted.cost));
                [
                    Series::new(
                        method.to_string(),
                        look(*method),
                        Stroke::Plain,
                        running_average.iter().copied(),
                    ),
                    Series::new(format!("{method}, model"), look(*method), Stroke::Dashed, prediction),
                ]
            },
        );
        Chart::new("Cost on the recording", "scored slot", "average cost up to the slot", series.collect())
    }

    /// A row for each policy, drive and slot.
    pub(crate) fn slots_csv(&self) -> String {
        let mut table =
            CsvOut::new("method,drive,slot,true_x,true_y,x,y,error,claimed_error,radius_95".split(','));
        for (method, slot) in
            self.policies.iter().flat_map(|policy| policy.slots.iter().map(|slot| (policy.method, slot)))
        {
            let points = (0..4).map(|at| slot.points.map(|points| points.as_flattened()[at]));
            let numbers =
                points.chain([Some(slot.error), Some(slot.claimed_error), slot.radius_95]).map(optional);
            table.row(
                [method.to_string(), slot.drive.to_string(), slot.slot.to_string()]
                    .into_iter()
                    .chain(numbers),
            );
        }
        table.finish()
    }

    pub(crate) fn to_csv(&self) -> String {
        if let Some(curves) = &self.airtimes {
            return curves.to_csv();
        }
        let header = "policy_id,method,slots,commands,distortion,mean_error_metres,cost,\
                      predicted_distortion,predicted_activation_rate,predicted_cost,error_metres,\
                      claimed_error";
        let mut table = CsvOut::new(header.split(','));
        for ReplayedPolicy { policy_id, method, score, predicted, .. } in &self.policies {
            let measured = [
                Some(score.slots as f64),
                Some(score.commands as f64),
                Some(score.distortion),
                score.mean_error_metres,
                Some(score.cost),
            ];
            let expected = [predicted.distortion, predicted.activation_rate, predicted.cost].map(Some);
            table.row(
                [optional(policy_id.as_ref()), method.to_string()].into_iter().chain(
                    measured
                        .into_iter()
                        .chain(expected)
                        .chain([score.error_metres, Some(score.claimed_error)])
                        .map(optional),
                ),
            );
        }
        table.finish()
    }
}

impl AirtimeCurves {
    fn chart(&self) -> Chart {
        let mut series = Vec::new();
        for curve in self.points.chunk_by(|a, b| a.method == b.method && a.airtime < b.airtime) {
            let (name, look) = (curve[0].method.to_string(), look(curve[0].method));
            let ends = curve.iter().flat_map(|point| {
                [point.error.low, point.error.high].map(|end| (point.activation_rate, end))
            });
            series.push(Series::new(&name, look, Stroke::Bars, ends));
            series.push(Series::new(
                name,
                look,
                Stroke::Marked,
                curve.iter().map(|point| (point.activation_rate, point.error.mean)),
            ));
        }
        if let Some(error) = self.kalman_error_metres {
            let rates = || self.points.iter().map(|point| point.activation_rate);
            let ends = [rates().fold(f64::MAX, f64::min), rates().fold(0.0, f64::max)];
            series.push(Series::new(
                "Kalman, every anchor",
                BOUND,
                Stroke::Dashed,
                ends.map(|rate| (rate, error)),
            ));
        }
        Chart::new("Error against airtime, with 95% intervals", "commands a slot", "mean error", series)
    }

    fn to_csv(&self) -> String {
        let mut table = CsvOut::new(
            "method,airtime,activation_rate,error,low,high,against_baseline,against_low,against_high"
                .split(','),
        );
        for AirtimePoint { method, airtime, activation_rate, error, against_baseline } in &self.points {
            let own = [*airtime, *activation_rate, error.mean, error.low, error.high].map(Some);
            let against = (0..3)
                .map(|at| against_baseline.map(|against| [against.mean, against.low, against.high][at]));
            table.row([method.to_string()].into_iter().chain(own.into_iter().chain(against).map(optional)));
        }
        table.finish()
    }
}
