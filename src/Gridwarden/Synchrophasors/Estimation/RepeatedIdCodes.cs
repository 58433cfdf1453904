using Gridwarden.Input;

namespace Gridwarden.Synchrophasors.Estimation;

/// <summary>Tells apart the PMUs of a channels table that have one IDCODE, and gives each an id of its own.</summary>
internal static class RepeatedIdCodes
{
    /// <summary>The same rows in the same order. A PMU whose IDCODE does not repeat keeps that as its id.</summary>
    /// <exception cref="InputException">Some of a PMU's rows lack its stream, or it is listed once for each copy.</exception>
    public static List<ChannelRow> Separate(List<ChannelRow> rows)
    {
        Dictionary<ChannelRow, ChannelRow> separated = new(ReferenceEqualityComparer.Instance);
        foreach (var sameCode in rows.GroupBy(row => row.Pmu).Where(same => same.Any(row => row.Address is not null)))
        {
            if (sameCode.FirstOrDefault(row => row.Address is null) is { } lacking)
            {
                throw new InputException([lacking.Problem($"other rows of PMU {lacking.Pmu} have a 'stream', so this one needs it too.")]);
            }

            var pmus = Pmus([.. sameCode]);
            RefuseCopies(pmus);
            HashSet<int> ids = [];
            foreach (var (address, own) in pmus)
            {
                var free = Enumerable.Range(address.Streams[0], pmus.Count).Select(stream => PmuAddress.IdIn(stream, address.IdCode));
                var id = pmus.Count == 1 ? address.IdCode : free.First(ids.Add);
                own.ForEach(row => separated[row] = row with { Pmu = id, Address = address });
            }
        }

        return rows.ConvertAll(row => separated.GetValueOrDefault(row, row));
    }

    /// <summary>Those that their stream alone names come first, so that they keep its number.</summary>
    private static List<(PmuAddress Address, List<ChannelRow> Rows)> Pmus(List<ChannelRow> sameCode)
    {
        List<(PmuAddress Address, List<ChannelRow> Rows)> pmus = [];
        foreach (var inStream in sameCode.GroupBy(row => row.Address!.Streams[0]))
        {
            var stations = inStream.Where(row => row.Address!.Station is not null).GroupBy(row => row.Address!.Station).ToList();
            if (!AreSeveralDevices(stations))
            {
                pmus.Add((inStream.First().Address! with { Station = stations.MaxBy(Enumerable.Count)?.Key }, [.. inStream]));
                continue;
            }

            InputException.ThrowIfAny(
                from row in inStream
                where row.Address!.Station is null
                select row.Problem($"several stations send as PMU {row.Pmu} of stream {inStream.Key}, so this row needs its 'station'.")
            );
            var ofStations = inStream.GroupBy(row => row.Address!.Station);
            pmus.AddRange(ofStations.Select(own => (own.First().Address! with { GoesByStation = true }, own.ToList())));
        }

        return [.. pmus.OrderBy(pmu => pmu.Address.GoesByStation)];
    }

    /// <summary>Names at one bus, with no channel twice, are one station's that has been typed in several ways.</summary>
    private static bool AreSeveralDevices(List<IGrouping<string?, ChannelRow>> stations)
    {
        var rows = stations.SelectMany(station => station).ToList();
        var repeatsChannel = rows.DistinctBy(row => row.Name.ToUpperInvariant()).Count() < rows.Count;
        return stations.Count > 1 && (repeatsChannel || stations.DistinctBy(station => station.First().Bus).Count() == stations.Count);
    }

    /// <summary>Two copies of one PMU would pass for two PMUs that bear each other out.</summary>
    private static void RefuseCopies(List<(PmuAddress Address, List<ChannelRow> Rows)> pmus) =>
        InputException.ThrowIfAny(
            from alike in pmus.GroupBy(pmu => string.Join('\n', pmu.Rows.Select(row => (row.Name, row.Bus, row.Branch)).Order()))
            where alike.Count() > 1
            let first = alike.First()
            let second = alike.ElementAt(1)
            select second.Rows[0]
                .Problem(
                    $"PMU {first.Address.IdCode} has the same channels at the same places from line {first.Rows[0].Place.Line}. List a PMU "
                        + $"that two concentrators bring once, with both in 'stream': "
                        + $"{first.Address.Streams[0]} {second.Address.Streams[0]}."
                )
        );
}
