using Gridwarden.Observability;
using Gridwarden.Response;
using static Gridwarden.Tests.Support.TestGrids;

namespace Gridwarden.Tests.Response;

/// <summary>An attack on a small grid, with threats from tiny to nearly certain, and two ways to answer it.</summary>
internal sealed record RandomAttack(Pmu[] Pmus, int[] Compromised, Responder Responder, NaiveResponse Naive)
{
    public Incident Incident => new(IdsOf(Compromised));

    public static RandomAttack Of(RandomStream random, int pmuCount)
    {
        var grid = RandomTopology(random, 3 + random.Next(6));
        var meters = RandomMeters(random, grid, random.Between(0, 0.4));
        var settings = new ResponseSettings
        {
            DelaySeconds = 0.1 * random.Pick([0, 1, 3, 30]),
            RouterProbability = random.Pick([0.01, 0.05, 0.3, 0.9]),
            PmuProbability = random.Pick([1e-6, 0.05, 0.05, 0.5]),
            Threshold = random.Chance(0.2) ? 0 : Math.Pow(10, random.Between(-11, -1)),
        };
        Pmu[] pmus =
            [.. Enumerable.Range(0, pmuCount).Select(index => ResponderTests.RandomPmu(random, index, random.Pick(grid.Buses).Number))];
        int[][] distances = [.. pmus.Select(from => pmus.Select(to => from == to ? 0 : 1 + random.Next(4)).ToArray())];
        var spread = new decimal[pmus.Length, pmus.Length];
        foreach (var (from, to) in pmus.Index().SelectMany(from => pmus.Index().Select(to => (from.Index, to.Index))))
        {
            spread[from, to] = (decimal)(settings.PmuProbability * Math.Pow(settings.RouterProbability, distances[from][to]));
        }

        var text =
            $"pmu,{string.Join(',', pmus.Select(pmu => pmu.Id))}\n"
            + string.Concat(pmus.Zip(distances, (pmu, row) => $"{pmu.Id},{string.Join(',', row)}\n"));
        var compromised = random.Shuffled(Enumerable.Range(0, pmus.Length))[..(1 + random.Next(2))];
        var responder = new Responder(grid, DistanceTable.Read(Check.Text(text), pmus), meters, settings);
        return new(pmus, compromised, responder, new(grid, pmus, meters, spread, settings));
    }

    public string[] IdsOf(IEnumerable<int> pmus) => [.. pmus.Select(pmu => Pmus[pmu].Id)];

    public int[] KeptBy(IEnumerable<string> disconnect) => [.. Enumerable.Range(0, Pmus.Length).ExceptBy(disconnect, pmu => Pmus[pmu].Id)];

    public int ExtraOf(int[] kept) => Pmus.Length - Compromised.Length - kept.Length;
}
