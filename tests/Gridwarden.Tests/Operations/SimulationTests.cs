using Gridwarden.Operations;
using Gridwarden.PowerFlow;
using static Gridwarden.Tests.Support.TestGrids;

namespace Gridwarden.Tests.Operations;

public class SimulationTests
{
    internal static readonly DateTimeOffset July = new(2025, 7, 1, 0, 0, 0, TimeSpan.Zero);

    [Fact]
    public void Outages_have_the_markov_chains_share_and_persistence()
    {
        bool[] up = [.. new Reliability(1, 8, 2).Sample(new RandomStream(0)).Take(200_000)];
        bool[] afterDown = [.. up.Skip(1).Where((_, hour) => !up[hour])];
        Assert.Equal(0.2, up.Average(isUp => isUp ? 0 : 1), 0.006);
        Assert.Equal(0.8 * (1 - Math.Exp(-(0.125 + 0.5))), afterDown.Average(isUp => isUp ? 1 : 0), 0.01);
    }

    [Fact]
    public void Load_peaks_at_the_case_value_and_generation_follows_it()
    {
        List<Period> periods =
        [
            .. Simulation.Run(Utility, new(LoadProfile.Synthetic(July, 72)) { Reliability = [new(1, 10, 10)] }, Check.Stop),
        ];
        Assert.Equal(Utility.LoadMw, periods.Max(period => period.LoadMw.Sum()), 1e-9);
        Assert.All(periods, period => Assert.Equal(period.LoadMw.Sum(), period.GenerationMw.Sum(), 1e-4));
        Assert.All(periods, period => Assert.Equal(period.Available[0], period.GenerationMw[0] > 0));
        Assert.Contains(periods, period => !period.Available[0]);
    }

    [Theory]
    [InlineData(FlowModel.Dc)]
    [InlineData(FlowModel.Ac)]
    public void A_history_reads_back_as_written_with_its_unsolved_hours(FlowModel model)
    {
        var settings = new SimulationSettings(LoadProfile.Synthetic(July, 48))
        {
            Model = model,
            Reliability = [.. Enumerable.Range(1, 6).Select(unit => new Reliability(unit, 5, 5))],
        };
        List<Period> written = [.. Simulation.Run(Utility, settings, Check.Stop)];
        using var text = new StringWriter();
        HistoryFile.Write(text, Utility, model, written);
        List<Period> read = [.. HistoryFile.Read(Check.Text(text.ToString()), Utility)];

        Assert.Contains(written, period => !period.IsSolved);
        Assert.Equal(written.Select(period => period.Time), read.Select(period => period.Time));
        Assert.Equal(written.SelectMany(period => period.Available), read.SelectMany(period => period.Available));
        Check.Near(written.SelectMany(Numbers), read.SelectMany(Numbers), 5.1e-5);

        static double[] Numbers(Period p) => [.. p.LoadMw, .. p.FlowMw, .. p.GenerationMw, .. p.LoadMvar, .. p.Voltage, .. p.AngleDegrees];
    }

    [Theory]
    [InlineData("time,load:2,flow:1,flow:2\n", "line 1: the history does not fit test, which has no element for the column 'flow:2'.")]
    [InlineData("time,flow:1\n", "line 1: the history does not fit test: it lacks the column 'load:2'.")]
    [InlineData("time,load:2,flow:1,flow:1\n", "line 1: the header repeats the column 'flow:1'.")]
    [InlineData("time,load:2,flow:1\n", "the history has a header and no periods.")]
    [InlineData("time,load:2,flow:1\n2025-07-01T00:00Z,5\n", "line 2: the row has 2 cells, but the header has 3.")]
    [InlineData("time,load:2,flow:1\n2025-07-01T00:00Z,,5\n", "line 2: column 'load:2' is empty.")]
    [InlineData("time,load:2,flow:1\nnoon,5,5\n", "line 2: column 'time' holds 'noon'.")]
    [InlineData("time,load:2,flow:1,on:1\n2025-07-01,5,5,2\n", "line 2: column 'on:1' holds '2'. It needs 0 or 1.")]
    [InlineData(
        "time,load:2,flow:1\n2025-07-01T02:00+02:00,5,5\n2025-07-01T00:00Z,5,5\n",
        "line 3: 2025-07-01T00:00:00Z does not come after"
    )]
    public void A_bad_history_is_refused(string text, string message) =>
        Check.Refused(message, () => HistoryFile.Read(Check.Text(text), Of([0, 5], [Line(1, 2)], Unit(1, 1))).ToList());

    [Theory]
    [InlineData("generator,mttf_hours,mttr_hours\n4,100,5\n", "line 2: there is no generator 4.")]
    [InlineData("generator,mttf_hours,mttr_hours\n1,100,0\n", "line 2: column 'mttr_hours' holds '0'. It needs a time above 0.")]
    [InlineData("generator,mttf_hours,mttr_hours\n1,100,5\n1,100,5\n", "line 3: generator 1 is already on line 2.")]
    public void Bad_reliability_is_refused(string text, string message) =>
        Check.Refused(message, () => ReliabilityTable.Read(Check.Text(text), SixBus));

    [Fact]
    public void Short_periods_are_averaged_into_hours_and_a_missing_hour_is_named()
    {
        var profile = LoadExport.Read(
            Check.Text("time,mw\n2025-07-01 00:00,10\n2025-07-01 00:30,20\n2025-07-01 01:00,40\n2025-07-01 01:30,60\n")
        );
        Assert.Equal([15, 50], profile.Hourly().Points.Select(point => point.Mw));
        Check.Refused("there is no load for 2025-07-01T02:00:00Z", () => profile.Hourly(July, 3));
    }
}
