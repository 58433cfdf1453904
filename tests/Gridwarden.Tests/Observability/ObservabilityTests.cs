using Gridwarden.Observability;
using MathNet.Numerics.LinearAlgebra;
using static Gridwarden.Tests.Support.TestGrids;

namespace Gridwarden.Tests.Observability;

public class ObservabilityTests
{
    private static Pmu[] ElevenOfCase57 => Array.ConvertAll([1, 6, 13, 19, 25, 29, 32, 38, 41, 51, 54], Pmu.At);

    [Fact]
    public void The_audit_agrees_with_exhaustive_search() =>
        Check.ForAll(500, random =>
        {
            var grid = RandomTopology(random, 2 + random.Next(8));
            var meters = RandomMeters(random, grid, random.Between(0, 0.7));
            Pmu[] pmus = [.. Enumerable.Range(0, random.Next(5)).Select(index => new Pmu($"p{index}", random.Pick(grid.Buses).Number))];
            int[] sites = [.. pmus.Select(pmu => pmu.Bus)];
            var naive = new NaiveObservability(grid, meters);
            var audit = FleetAudit.Run(grid, pmus, meters)[0];

            Assert.Equal(naive.Unobserved(sites), audit.UnobservedCount);
            Assert.Equal(naive.InDoubt(sites), audit.Unobserved);
            Assert.All(grid.Buses, bus => Assert.Equal(naive.Count(bus.Number, sites), audit.Counts[bus.Number]));
            Assert.All(pmus, lost =>
                Assert.Equal(
                    naive.InDoubt([.. pmus.Except([lost]).Select(pmu => pmu.Bus)]).Except(audit.Unobserved),
                    audit.CriticalPmus.SingleOrDefault(loss => loss.Pmu == lost.Id)?.Blinds ?? []
                )
            );
            Assert.All(Enumerable.Range(1, grid.Branches.Length), lost =>
                Assert.Equal(
                    new NaiveObservability(grid, meters, lost).InDoubt(sites).Except(audit.Unobserved),
                    audit.CriticalBranches.SingleOrDefault(loss => loss.Branch == lost)?.Blinds ?? []
                )
            );
        });

    [Fact]
    public void The_numerical_check_agrees_with_dense_rank()
    {
        var disagreements = 0;
        Check.ForAll(400, random =>
        {
            var grid = RandomTopology(random, 3 + random.Next(7));
            grid = grid.With(
                branches: [.. grid.Branches.Select(branch => branch with { Reactance = random.Pick([0.1, 0.1, 0.2, 0.03]) })]
            );
            var meters = RandomMeters(random, grid, random.Between(0.4, 1));
            var audit = FleetAudit.Run(grid, [Pmu.At(grid.Buses[0].Number)], meters)[0];
            var lines = grid.Branches.Where(branch => branch.InService).ToList();
            Vector<double> Unit(int number) =>
                Vector<double>.Build.Dense(grid.Buses.Length, index => grid.Buses[index].Number == number ? 1 : 0);
            Vector<double> Outflow(Func<Gridwarden.Grids.Branch, bool> counts, int bus) =>
                lines
                    .Where(line => counts(line) && (line.From == bus || line.To == bus))
                    .Aggregate(Unit(-1), (sum, line) => sum + (Unit(bus) - Unit(line.From + line.To - bus)) / line.Reactance);
            List<Vector<double>> rows =
            [
                .. audit.Counts.Where(count => count.Value > 0).Select(count => Unit(count.Key)),
                .. meters.OfType<InjectionMeter>().Select(meter => Outflow(_ => true, meter.Bus)),
                .. meters
                    .OfType<FlowMeter>()
                    .Select(meter => Outflow(line => line.From == meter.To || line.To == meter.To, meter.From)),
            ];
            static int Rank(IEnumerable<Vector<double>> of) =>
                Matrix<double>.Build.DenseOfRowVectors(of).Svd(false).S.Count(value => value > 1e-9);
            if (audit.UnobservedCount == 0)
            {
                Assert.Equal(audit.Counts.Keys.Where(bus => Rank([.. rows, Unit(bus)]) > Rank(rows)), audit.NumericallyUnobserved);
                disagreements += audit.NumericallyUnobserved.IsEmpty ? 0 : 1;
            }
        });
        Assert.InRange(disagreements, 20, 300);
    }

    [Fact]
    public void The_amplification_is_that_of_a_dense_pseudo_inverse()
    {
        var grid = Shared.Case("case57");
        var audit = FleetAudit.Run(grid, ElevenOfCase57, [.. grid.ZeroInjectionBuses().Select(bus => new InjectionMeter(bus))])[0];
        var laplacian = Matrix<double>.Build.Dense(57, 57);
        foreach (var line in grid.Branches)
        {
            var incidence = Vector<double>.Build.Dense(57, index => (index + 1 == line.From ? 1 : 0) - (index + 1 == line.To ? 1 : 0));
            laplacian += incidence.OuterProduct(incidence) / (line.Reactance * line.Ratio);
        }

        int[] unseen = [.. audit.Counts.Where(count => count.Value == 0).Select(count => count.Key)];
        var equations = grid.ZeroInjectionBuses().Select(bus => laplacian.Row(bus - 1).Normalize(2));
        var inverse = Matrix<double>.Build.DenseOfRows(equations.Select(row => unseen.Select(bus => row[bus - 1]))).PseudoInverse();
        var lengths = inverse.RowNorms(2);

        Assert.Equal((0, unseen[lengths.MaximumIndex()]), (audit.UnobservedCount, audit.Weakest!.Bus));
        Check.Near(lengths.Maximum(), audit.Weakest.Amplification, 1e-9);
    }

    [Fact]
    public void Gives_the_findings_for_table_3_4()
    {
        int[] plan =
        [
            1,
            4,
            9,
            19,
            22,
            26,
            29,
            30,
            32,
            36,
            41,
            45,
            46,
            47,
            50,
            54,
            57,
            3,
            6,
            12,
            15,
            20,
            24,
            28,
            31,
            33,
            35,
            37,
            38,
            43,
            51,
            53,
            56,
        ];
        var grid = Shared.Case("case57");
        var audits = FleetAudit.Run(
            grid,
            [.. plan.Select(Pmu.At)],
            null,
            SwitchingTable.Read(Shared.Open("data/dissertation/ieee57-switching.csv"), grid)
        );
        Assert.Equal(["base", "S2", "S3", "S4"], audits.Select(audit => audit.Name));
        Assert.Equal(["", "", "9 12 19 20", "7"], audits.Select(audit => string.Join(' ', audit.NotNMinus1)));
        Assert.Equal(["", "", "", "7"], audits.Select(audit => string.Join(' ', audit.Unobserved)));
    }

    [Fact]
    public void A_switching_row_opens_every_circuit_unless_it_names_one()
    {
        var scenarios = SwitchingTable.Read(Check.Text("scenario,from,to,circuit\nboth,16,8,\none,8,16,2\n"), Utility);
        Assert.Equal(["17 18", "18"], scenarios.Select(scenario => string.Join(' ', scenario.OpenBranches)));
    }

    [Theory]
    [InlineData("scenario,from,to\nS,1,2\nS,1,6\n", "line 3: the grid has no line 1-6. Bus 1 is joined to 2, 4 and 5.")]
    [InlineData("scenario,from,to\nS,1,9\n", "line 2: the grid has no line 1-9. It has no bus 9.")]
    [InlineData("scenario,from,to,circuit\nS,1,2,2\n", "line 2: line 1-2 has no circuit '2'. It has circuit 1.")]
    public void Bad_switching_is_refused(string text, string message) =>
        Check.Refused(message, () => SwitchingTable.Read(Check.Text(text), SixBus));

    [Theory]
    [InlineData("bus\n1\n9\n", "line 3: the grid has no bus 9.")]
    [InlineData("bus\n1\n1.0\n", "line 3: PMU 1 is already on line 2.")]
    [InlineData("bus,prior\n1,1.5\n", "line 2: column 'prior' holds '1.5'. It needs a probability from 0 to 1.")]
    [InlineData("bus,branches\n1,1 two\n", "line 2: column 'branches' holds '1 two'. It needs branch numbers")]
    [InlineData("bus,branches\n1,11\n", "line 2: branch 11")]
    public void Bad_pmus_are_refused(string text, string message) => Check.Refused(message, () => PmuTable.Read(Check.Text(text), SixBus));

    [Theory]
    [InlineData("kind,bus\nvoltage,1\n", "line 2: column 'kind' holds 'voltage'. It needs 'injection' or 'flow'.")]
    [InlineData("kind,bus,from,to\nflow,1,,\n", "line 2: this row needs a value in the column 'from'.")]
    public void Bad_meters_are_refused(string text, string message) =>
        Check.Refused(message, () => MeterTable.Read(Check.Text(text), SixBus));
}
