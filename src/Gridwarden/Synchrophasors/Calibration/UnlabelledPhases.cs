using Gridwarden.Input;
using Gridwarden.Synchrophasors.Estimation;
using Gridwarden.Synchrophasors.Protocol;
using Gridwarden.Synchrophasors.Sources;

namespace Gridwarden.Synchrophasors.Calibration;

/// <summary>
/// Finds three phases that a table lists at one place without saying so. Three voltages at one bus may also be three voltage
/// transformers on sections A, B and C, so the recording has the last word.
/// </summary>
internal static class UnlabelledPhases
{
    /// <summary>The table with each such three made one channel.</summary>
    /// <exception cref="InputException">Three channels are phases by their angles, and their names do not say which is which.</exception>
    public static List<ChannelRow> Combine(IEnumerable<ChannelRow> table, IReadOnlyList<AlignedFrame> firstFrames, List<string> notes)
    {
        List<ChannelRow> channels = [];
        List<ChannelRow> combined = [];
        List<InputProblem> problems = [];
        foreach (var place in table.GroupBy(row => (row.Pmu, row.Bus, row.Branch)))
        {
            List<ChannelRow> singles = [.. place.Where(row => row.Phases.IsEmpty)];
            List<ChannelRow> left = [.. place];
            foreach (var named in singles.Count < 3 ? [] : PhaseNames.Triples([.. singles.Select(row => row.Name)]))
            {
                var rows = Array.ConvertAll(named.Members, member => singles[member]);
                var triple = ChannelRow.OfPhases(rows);
                var arePhases = named.IsNumbered
                    ? Mostly(triple, firstFrames, phases => phases.IsSymmetrical)
                    : !Mostly(triple, firstFrames, phases => phases.IsOnePhasor);
                if (arePhases && rows.All(left.Contains))
                {
                    left[left.IndexOf(rows[0])] = triple;
                    left.RemoveAll(rows.Contains);
                    combined.Add(triple);
                }
            }

            problems.AddRange(Unnamed([.. left.Where(row => row.Phases.IsEmpty)], firstFrames));
            channels.AddRange(left);
        }

        InputException.ThrowIfAny(problems);
        if (combined is [var first, ..])
        {
            notes.Add(
                $"The table gives no 'phase' for {Words.Count(3 * combined.Count, "channel")} that are named as phases, such as PMU "
                    + $"{first.Pmu}'s {Words.List(first.Names.Select(name => Words.Quote(name)))}. Each three make a positive sequence."
            );
        }

        return channels;
    }

    private static IEnumerable<InputProblem> Unnamed(ChannelRow[] rows, IReadOnlyList<AlignedFrame> frames) =>
        from three in rows.Chunk(3)
        where three.Length == 3 && Mostly(ChannelRow.OfPhases(three), frames, phases => phases.IsSymmetrical)
        select three[0]
            .Problem(
                $"PMU {three[0].Pmu}'s {Words.List(three.Select(row => Words.Quote(row.Name)))} are 120 degrees apart, so they are "
                    + "three phases. Mark them A, B and C in a column 'phase'."
            );

    private static bool Mostly(ChannelRow triple, IReadOnlyList<AlignedFrame> frames, Predicate<ThreePhases> test)
    {
        var directory = new PmuDirectory([triple.Address ?? new(triple.Pmu)]);
        List<ThreePhases> seen =
        [
            .. from part in frames.SelectMany(frame => frame.Parts)
            from block in Enumerable.Range(0, part.Stream.Pmus.Length)
            let pmu = part.Stream.Pmus[block]
            where directory.HasIdCode(pmu.Id) && directory.Find(part.Stream, pmu) is not null && part.FaultOf(block) == DataFault.None
            select new ChannelInput(0, triple, part.Stream, block).Phases(part),
        ];
        return 2 * seen.FindAll(test).Count > seen.Count;
    }
}
