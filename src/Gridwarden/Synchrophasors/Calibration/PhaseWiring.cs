using Gridwarden.Synchrophasors.Estimation;

namespace Gridwarden.Synchrophasors.Calibration;

/// <summary>Holds the three phases of a channel against each other in a clean recording. That needs no other PMU.</summary>
internal static class PhaseWiring
{
    /// <summary>Takes the samples with a faulty phase out of a row, and all of them if most are. That is then a doubt.</summary>
    /// <param name="recording">In per unit.</param>
    /// <param name="row">Of three phases.</param>
    /// <param name="channel">What the row measures.</param>
    /// <param name="scale">The per unit of one volt or ampere.</param>
    public static IEnumerable<DoubtfulChannel> Check(Recording recording, int row, Channel channel, double scale)
    {
        var isVoltage = channel.Branch is null;
        var floor = ThreePhases.Floor(isVoltage, recording.NoiseOf(row)) / scale;
        var faults = recording.PhasesOf(row).Select(phases => phases.Fault(isVoltage, floor)).ToList();
        recording.LeaveOut(row, sample => faults[sample].Exists);
        if (faults.Count(fault => fault.Exists) <= recording.ValuesOf(row).Count())
        {
            return [];
        }

        recording.LeaveOut(row, _ => true);
        var usual = faults.Where(fault => fault.Exists).CountBy(fault => fault).MaxBy(tally => tally.Value).Key;
        var (kind, remedy) = usual.Kind switch
        {
            PhaseFaultKind.Absent or PhaseFaultKind.Lost => ("lost-phase", "Repair it: a positive sequence needs all three."),
            PhaseFaultKind.Reversed => ("reversed", "Rewire it, or give its row a 'factor' of -1 in the table."),
            PhaseFaultKind.Exchanged => (
                "phase",
                "Two are exchanged, or the grid turns that way. Exchange B and C in the column 'phase', unless another pair is at fault."
            ),
            _ => ("phase", "Rewire them, or put the columns 'phase' and 'factor' right."),
        };
        return DoubtfulChannel.Of(channel, kind, $"{usual.Describe(channel)}. {remedy}");
    }
}
