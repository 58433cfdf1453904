using System.Globalization;
using Gridwarden.Input;
using Gridwarden.Operations;

namespace Gridwarden.Tests.Operations.Loads;

public class LoadExportTests
{
    /// <summary>Each is 1000, 1200 and 1100 MW in the last three hours of 13 March 2025.</summary>
    [Theory]
    [InlineData("time,mw\n2025-03-13 21:00,1000\n2025-03-13 22:00,1200\n2025-03-13 23:00,1100")]
    [InlineData("Report of,2025-04-01\n\nZeit;Last\n13.03.25 23:00;1.100,0\n13.03.25 21:00;1.000,0\n13.03.25 22:00;1.200,0\nSumme;3.300,0")]
    [InlineData(",value\n2025-03-13T22:00+01:00,1000\n2025-03-13T23:00+01:00,1200\n2025-03-14T00:00+01:00,1100")]
    [InlineData(
        "local,start_utc,mw,verified\n3/13/2025 5:00 PM,3/13/2025 9:00 PM,1000,1\n3/13/2025 6:00 "
            + "PM,3/13/2025 10:00 PM,1200,1\n3/13/2025 7:00 PM,3/13/2025 11:00 PM,1100,0"
    )]
    [InlineData(
        "MTU,Day-ahead Total Load Forecast,Actual Total Load\n13/03/2025 21:00 (CET) - 13/03/2025 22:00,1,1000\n13/03/2025 "
            + "22:00 - 13/03/2025 23:00,2,1200\n13/03/2025 23:00 - 14/03/2025 00:00,3,1100"
    )]
    [InlineData(
        "Hour Ending,EAST,WEST,TEXAS\n03/13/2025 22:00,400,600,\"1,000\"\n03/13/2025 "
            + "23:00 DST,500,700,\"1,200\"\n03/13/2025 24:00,500,600,\"1,100\""
    )]
    [InlineData("OperDay,HourEnding,NORTH,TOTAL,DSTFlag\n03/13/2025,22:00,1,1000,N\n03/13/2025,23:00,1,1200,N\n03/13/2025,24:00,1,1100,N")]
    [InlineData("Date,Hour,Demand,Price\n13-Mar-2025,22,1000,30\n13-Mar-2025,23,1200,31\n13-Mar-2025,24,1100,32")]
    [InlineData("Date,Hour,load_kW\n\"Mar 13, 2025\",21:00,1e6\n\"Mar 13, 2025\",22:00,1.2e6\n\"Mar 13, 2025\",23:00,1.1e6")]
    [InlineData(
        "time,zone,mw\n2025-03-13T21,A,400\n2025-03-13T21,B,600\n2025-03-13T21,ALL,1000\n"
            + "2025-03-13T22,A,500\n2025-03-13T22,B,700\n2025-03-13T22,ALL,1200\n2025-03-13T23,ALL,1100"
    )]
    [InlineData(
        "time,type,mw\n2025-03-13T21,Forecast,1\n2025-03-13T22,Forecast,2\n2025-03-13T23,Forecast,3\n"
            + "2025-03-13T21,Actual,1000\n2025-03-13T22,Actual,1200\n2025-03-13T23,Actual,1100"
    )]
    [InlineData(
        "time,mw\n2025-03-13 21:00,1000\n2025-03-13 22:00,1150\ntime,mw\n2025-03-13 22:00,1250\n2025-03-13 23:00,1100\n2025-03-14 00:00,-"
    )]
    [InlineData(
        "time,Total generation,Load incl. losses,Load losses,Sum\n"
            + "2025-03-13T21,9,1000,1,5\n2025-03-13T22,9,1200,1,5\n2025-03-13T23,9,1100,1,5"
    )]
    [InlineData(
        "period,type,value\n2025-03-13T21,D,1000\n2025-03-13T21,NG,7\n2025-03-13T22,D,1200\n2025-03-13T22,TI,7\n2025-03-13T23,D,1100"
    )]
    [InlineData(
        "time,what,mw\n2025-03-13T21,Demand,1000\n2025-03-13T21,Total interchange,7\n2025-03-13T22,Demand,1200\n2025-03-13T23,Demand,1100"
    )]
    [InlineData(
        "local,INTERVALENDTIME_GMT,mw\n2025-03-13T15,2025-03-13T22,1000\n2025-03-13T16,2025-03-13T23,1200\n2025-03-13T17,2025-03-14T00,1100"
    )]
    [InlineData("Time (UTC+10),mw\n2025-03-14 07:00,1000\n2025-03-14 08:00,1200\n2025-03-14 09:00,1100")]
    [InlineData("Day;Month;Year;Hour beginning;Load\n13;Mar;2025;21;1000\n13;3;2025;22;1200\n13;03;2025;23;1100")]
    [InlineData("Year,Month,Day,Hour Ending,Load\n2025,3,13,22,1000\n2025,3,13,23,1200\n2025,3,13,24,1100")]
    public void Every_layout_gives_the_same_profile(string export)
    {
        var start = new DateTimeOffset(2025, 3, 13, 21, 0, 0, TimeSpan.Zero);
        Assert.Equal([new(start, 1000), new(start.AddHours(1), 1200), new(start.AddHours(2), 1100)], Read(export).Points.AsEnumerable());
    }

    [Fact]
    public void Fills_short_gaps_and_false_zeros_and_says_so()
    {
        var profile = Read(
            "time,mw\n2025-01-01 00:00,10\n2025-01-01 00:15,0\n2025-01-01 00:30,n/e\n2025-01-01 "
                + "00:45,40\n2025-01-01 01:15,20\n2025-01-01 09:00,5"
        );
        Check.Near([10, 20, 30, 40, 30, 20, 5], profile.Points.Select(point => point.Mw), 1e-9);
        Assert.Contains("a load of 0 or less was taken as missing on line 3.", profile.Notes);
        Assert.Contains(profile.Notes, note => note.StartsWith("filled 2 short gaps with 3 points", StringComparison.Ordinal));
        Assert.Contains("left open 1 gap too long to fill, at 2025-01-01T01:30:00Z.", profile.Notes);
        Check.Near([25, 25], profile.Hourly(hours: 2).Points.Select(point => point.Mw), 1e-9);
        Check.Refused("there is no load for 2025-01-01T02:00:00Z", () => profile.Hourly());
    }

    [Theory]
    [InlineData("Date,Hour,Minute,Load\n2025-03-13,0,0,1\n2025-03-13,0,15,2\n2025-03-13,0,30,3")]
    [InlineData("Date,Delivery Hour,Delivery Interval,Load\n2025-03-13,1,1,1\n2025-03-13,1,2,2\n2025-03-13,1,3,3\n2025-03-13,1,4,4")]
    [InlineData("Date,Quarter hour,Load\n2025-03-13,1,1\n2025-03-13,2,2\n2025-03-13,3,3")]
    [InlineData("Interval ending,Load\n2025-03-13 00:15,1\n2025-03-13 00:30,2\n2025-03-13 00:45,3")]
    public void Parts_of_an_hour_start_where_they_should(string export) =>
        Assert.Equal(
            [(0, 1), (15, 2), (30, 3)],
            Read(export).Points.Take(3).Select(point => (point.Time.TimeOfDay.TotalMinutes, point.Mw))
        );

    [Theory]
    [InlineData("2025-10-26", 50)]
    [InlineData("2025-03-30", 46)]
    public void The_last_period_of_a_long_or_short_day_ends_it(string day, int periods)
    {
        var next = DateTimeOffset.Parse($"{day}Z", CultureInfo.InvariantCulture).AddDays(1);
        var rows = Enumerable.Range(1, periods).Select(period => $"{day},{period},{period}").Append($"{next:yyyy-MM-dd},1,99");
        var points = Read($"date,settlement period,load\n{string.Join('\n', rows)}").Points;
        Assert.Equal([new(next.AddMinutes(-30), periods), new(next, 99)], points[^2..].AsEnumerable());
    }

    [Fact]
    public void The_user_can_settle_the_periods()
    {
        var options = new LoadExportOptions { Period = TimeSpan.FromMinutes(5) };
        Assert.Equal(10, Read("date,period,load\n2025-03-13,2,1\n2025-03-13,3,1", options).Points[^1].Time.Minute);
        Assert.Equal(0, Read("time,load\n2025-03-13T01,1\n2025-03-13T02,1", new() { StampsEndPeriods = true }).Points[0].Time.Hour);
    }

    [Theory]
    [InlineData("time,Load forecast\n2025-01-01T00,5", "none is load. To use one, say which column is the load with --load-column")]
    [InlineData("time,Wind,Solar,Total\n2025-01-01T00,5,2,7", "--load-column")]
    [InlineData("time,Wales demand,GB\n2025-01-01T00,5,50", "--load-column: 'Wales demand' or 'GB'")]
    [InlineData("time,fuel,mw\n2025-01-01T00,Wind,5\n2025-01-01T00,Total,5", "no row is of load")]
    [InlineData("time,ND,SD\n2025-01-01T00,5,2", "--load-column: 'ND' or 'SD'")]
    [InlineData("time,area,mw\n2025-01-01T00,BC Hydro,5\n2025-01-01T00,Alberta,6", "They are 'BC Hydro' and 'Alberta'")]
    public void What_may_not_be_load_is_never_taken_for_it(string export, string message) => Check.Refused(message, () => Read(export));

    [Fact]
    public void Energy_per_period_becomes_power() =>
        Assert.Equal([40, 80], Read("Datum;Netzlast [MWh]\n01.01.2025 00:00;10\n01.01.2025 00:15;20").Points.Select(point => point.Mw));

    [Fact]
    public void An_open_choice_names_its_candidates_and_its_flag()
    {
        const string Columns = "time,North,South\n2025-01-01 00:00,1,2",
            Dates = "time,mw\n01/02/2025 00:00,1";
        const string Zones = "time,zone,mw\n2025-01-01T00,A,1\n2025-01-01T00,B,2\n2025-01-01T01,A,3\n2025-01-01T01,B,4";
        Check.Refused("--load-column: 'North' or 'South'", () => Read(Columns));
        Assert.Equal(2, Read(Columns, new() { Column = "south" }).Points[0].Mw);
        Check.Refused(
            "line 2: no date in the file settles whether 1/2 has the day or the month first. Say which with --date-order",
            () => Read(Dates)
        );
        Assert.Equal(2, Read(Dates, new() { DateOrder = DateOrder.DayFirst }).Points[0].Time.Month);
        Check.Refused("--load-filter zone=VALUE, or add them all with zone=*. They are 'A' and 'B'", () => Read(Zones));
        Assert.Equal([2, 4], Read(Zones, new() { Filter = ("Zone", "b") }).Points.Select(point => point.Mw));
        Assert.Equal([3, 7], Read(Zones, new() { Filter = ("zone", "*") }).Points.Select(point => point.Mw));
        Check.Refused("That column holds 'A' and 'B'", () => Read(Zones, new() { Filter = ("zone", "C") }));
    }

    [Theory]
    [InlineData("time,mw\n2025-01-01 00:00,1\n2025-01-01 01:00,1O\n2025-01-01 02:00,1", "line 3: column 'mw' holds '1O'")]
    [InlineData("time,mw\n2025-01-01 00:00,1\nsoon,2\n2025-01-01 02:00,1", "line 3: column 'time' holds 'soon'")]
    [InlineData("time,mw\n13/01/2025 00:00,1\n01/14/2025 00:00,1", "line 3: there is no such date with the day first")]
    [InlineData(
        "time,mw\n2025-01-01T00,1\n2025-01-01T00,2\n2025-01-01T01,1\n2025-01-01T01,2",
        "line 3: 2025-01-01T00:00:00Z is also on line 2"
    )]
    [InlineData("time,mw\n45658.5,1", "line 2: no column holds dates")]
    [InlineData("time,mw\n2025-01-01 00:00,#REF!\n2025-01-01 01:00,1", "line 2: column 'mw' holds '#REF!'")]
    [InlineData("time,mw\n2025-01-01 00:00,0", "no row has a load above 0")]
    [InlineData("2025-01-01 00:00,1\n2025-01-01 01:00,1", "no header row")]
    public void Refuses_with_line_and_cause(string export, string message) => Check.Refused(message, () => Read(export));

    [Theory]
    [InlineData("pjm_dataminer_RTO_2025.csv", 8760, 160_154.429)]
    [InlineData("PJME_hourly.csv", 145_392, 62_009)]
    [InlineData("entsoe_CH_2019.csv", 8760, 9924)]
    public void Reads_real_exports_unaided(string name, int points, double peak)
    {
        var profile = Run.Succeeds("profile", Shared.PathOf($"data/load/{name}"));
        profile.HasKeys("points start end peakMw notes");
        Assert.Equal((points, peak), (profile.Number("points"), profile.Number("peakMw")));
    }

    [Fact]
    public void Takes_the_total_row_of_all_areas()
    {
        const string Export = "data/load/pjm_dataminer_all_areas_2022-12.csv";
        var total = Shared.Rows(Export).Where(row => row["load_area"] == "RTO").Select(row => row.Number("mw"));
        Assert.Equal(total, LoadExport.Read(Shared.Open(Export)).Points.Select(point => point.Mw));
    }

    private static LoadProfile Read(string export, LoadExportOptions? options = null) => LoadExport.Read(Check.Text(export), options);
}
