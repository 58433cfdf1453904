using System.Globalization;
using System.Numerics;
using Gridwarden.Input;
using Gridwarden.Synchrophasors.Protocol;

namespace Gridwarden.Synchrophasors.Sources;

/// <summary>Data frames as a table, with a row for each channel at each instant. The rows of a frame stand together.</summary>
internal static class PhasorTable
{
    private static readonly Column Time = new("time");
    private static readonly Column StreamId = new("stream");
    private static readonly Column Rate = new("rate");
    private static readonly Column Clock = new("time_quality");
    private static readonly Column Pmu = new("pmu");
    private static readonly Column Station = new("station");
    private static readonly Column Nominal = new("nominal_hz");
    private static readonly Column ChangeCount = new("change_count");
    private static readonly Column Status = new("status");
    private static readonly Column Frequency = new("frequency");
    private static readonly Column Rocof = new("rocof");
    private static readonly Column Channel = new("channel");
    private static readonly Column Kind = new("kind");
    private static readonly Column Magnitude = new("magnitude");
    private static readonly Column Angle = new("angle");

    private static readonly Column[] Columns =
    [
        Time,
        StreamId,
        Rate,
        Clock,
        Pmu,
        Station,
        Nominal,
        ChangeCount,
        Status,
        Frequency,
        Rocof,
        Channel,
        Kind,
        Magnitude,
        Angle,
    ];

    private static string Heading => string.Join(',', Columns.Select(column => column.Name));

    /// <summary>Undoes the apostrophe with which <see cref="Csv.Cell"/> keeps a name such as "+SEQ" from being run as a formula.</summary>
    public static string Unescaped(string cell) => cell is ['\'', '=' or '+' or '-' or '@', ..] ? cell[1..] : cell;

    public static void Write(TextWriter writer, IEnumerable<DataFrame> frames)
    {
        var numbers = new IdCodeAllocator();
        writer.WriteLine(Heading);
        foreach (var frame in frames)
        {
            Write(writer, frame, numbers.Of(frame.Stream));
        }
    }

    private static void Write(TextWriter writer, DataFrame frame, int streamId)
    {
        var (stream, analogs, digitals) = (frame.Stream, 0, 0);
        foreach (var (block, pmu) in stream.Pmus.Index())
        {
            var lead =
                Invariant($"{Words.Time(frame.Time)},{streamId},{stream.DataRate},{frame.TimeQuality},{pmu.Id},{Csv.Cell(pmu.Station)},")
                + Invariant($"{pmu.NominalHz},{pmu.ChangeCount},{frame.Status[block].Bits},")
                + Invariant($"{Cell(frame.Frequency[block])},{Cell(frame.Rocof[block])}");
            foreach (var (at, channel) in pmu.Phasors.Index())
            {
                var phasor = frame.PhasorsOf(block)[at];
                var kind = channel.Kind == PhasorKind.Voltage ? "voltage" : "current";
                writer.WriteLine(
                    $"{lead},{Csv.Cell(channel.Name)},{kind},{Cell(phasor.Magnitude)},{Cell(double.RadiansToDegrees(phasor.Phase))}"
                );
            }

            foreach (var analog in pmu.Analogs)
            {
                writer.WriteLine($"{lead},{Csv.Cell(analog.Name)},analog,{Cell(frame.Analogs[analogs++])},");
            }

            for (var word = 1; word <= pmu.DigitalWords; word++)
            {
                writer.WriteLine($"{lead},word {word},digital,{frame.Digitals[digitals++]},");
            }

            if (pmu.Phasors.Length + pmu.Analogs.Length + pmu.DigitalWords == 0)
            {
                writer.WriteLine($"{lead},,none,,");
            }
        }
    }

    public static IEnumerable<Arrival> Read(InputSource source, C37118Decoder decoder)
    {
        var expected = $"the columns that 'phasors --out' writes: {Heading}. Or give a pcap or pcapng capture, or bare C37.118 frames";
        using var table = Table.Open(source, (cells, _) => Columns.All(column => column.IsIn(cells)), expected, isStreamed: true);
        Dictionary<int, StreamConfiguration> known = [];
        var fractions = new LostFractions();
        foreach (var rows in Frames(table))
        {
            List<List<Row>> pmus = [.. rows.GroupBy(row => row.Integer(Pmu)).Select(ofPmu => ofPmu.ToList())];
            var stream = ConfigurationOf(pmus, source.Name);
            if (!known.TryGetValue(stream.Id, out var old) || stream.ChangesFrom(old).Count > 0)
            {
                Configure(decoder, known[stream.Id] = stream, rows[0]);
            }

            var frame = FrameOf(known[stream.Id], pmus);
            fractions.Check(frame, rows[0]);
            yield return decoder.Deliver(frame);
        }
    }

    private static string Cell(double value) => double.IsFinite(value) ? value.ToString("G9", CultureInfo.InvariantCulture) : "";

    private static void Configure(C37118Decoder decoder, StreamConfiguration stream, Row row)
    {
        try
        {
            decoder.Configure(stream.DataBytes <= Frame.MostBytes ? stream : throw new InvalidDataException("the frame is too long"));
        }
        catch (InvalidDataException error)
        {
            throw row.Error($"{error.Message}. Give each concentrator's PMUs a stream number of their own.");
        }
    }

    /// <summary>A frame ends where the time or the stream changes, or its first channel comes again.</summary>
    private static IEnumerable<List<Row>> Frames(Table table)
    {
        List<Row> rows = [];
        foreach (var row in table.Rows())
        {
            row.RefuseExtraCells();
            var repeats = rows.Count > 0 && Same(Pmu) && Same(Channel) && Same(Kind) && row.Text(Kind) != "analog";
            if (rows.Count > 0 && (!Same(Time) || !Same(StreamId) || repeats || rows.Count > Frame.MostBytes))
            {
                yield return rows;
                rows = [];
            }

            rows.Add(row);

            bool Same(Column column) => Name(row, column) == Name(rows[0], column);
        }

        if (rows.Count > 0)
        {
            yield return rows;
        }
    }

    private static StreamConfiguration ConfigurationOf(List<List<Row>> pmus, string origin)
    {
        var first = pmus[0][0];
        var rate = first.Integer(Rate);
        if (rate is 0 or < short.MinValue or > short.MaxValue)
        {
            throw first.Bad(Rate, "frames a second, or minus the seconds a frame");
        }
        return new StreamConfiguration(Word(first, StreamId), rate, pmus.Select(PmuOf), timeBase: 10_000_000) { Origin = origin };
    }

    private static PmuConfiguration PmuOf(List<Row> rows)
    {
        List<PhasorChannel> phasors = [];
        List<AnalogChannel> analogs = [];
        List<string> digitalNames = [];
        foreach (var row in rows)
        {
            switch (row.Text(Kind).ToLowerInvariant())
            {
                case "voltage":
                    phasors.Add(new(Name(row, Channel), PhasorKind.Voltage));
                    break;
                case "current":
                    phasors.Add(new(Name(row, Channel), PhasorKind.Current));
                    break;
                case "analog":
                    analogs.Add(new(Name(row, Channel)));
                    break;
                case "digital":
                    digitalNames.AddRange(Enumerable.Repeat("", PmuConfiguration.BitsInWord));
                    break;
                case not "none":
                    throw row.Bad(Kind, "voltage, current, analog or digital");
            }
        }

        return new PmuConfiguration(Word(rows[0], Pmu), Name(rows[0], Station), DataFormat.Floats | DataFormat.Polar, [.. phasors])
        {
            Analogs = [.. analogs],
            DigitalNames = [.. digitalNames],
            ChangeCount = Word(rows[0], ChangeCount),
            NominalHz = rows[0].Integer(Nominal) is (50 or 60) and var hertz ? hertz : throw rows[0].Bad(Nominal, "50 or 60"),
        };
    }

    private static DataFrame FrameOf(StreamConfiguration stream, List<List<Row>> pmus)
    {
        var frame = new DataFrame(stream, TimeOf(pmus[0][0])) { TimeQuality = (byte)Word(pmus[0][0], Clock) };
        var (phasors, analogs, digitals) = (0, 0, 0);
        foreach (var (block, rows) in pmus.Index())
        {
            frame.Status[block] = new StatusWord(Word(rows[0], Status));
            (frame.Frequency[block], frame.Rocof[block]) = (Value(rows[0], Frequency), Value(rows[0], Rocof));
            foreach (var row in rows)
            {
                switch (row.Text(Kind).ToLowerInvariant())
                {
                    case "voltage" or "current":
                        frame.Phasors[phasors++] = Complex.FromPolarCoordinates(
                            Value(row, Magnitude),
                            double.DegreesToRadians(Value(row, Angle))
                        );
                        break;
                    case "analog":
                        frame.Analogs[analogs++] = Value(row, Magnitude);
                        break;
                    case "digital":
                        frame.Digitals[digitals++] = Word(row, Magnitude);
                        break;
                }
            }
        }

        return frame;
    }

    /// <summary>Only year-first forms are taken: a day and a month in doubt would misplace every frame.</summary>
    private static DateTimeOffset TimeOf(Row row)
    {
        var text = row.Text(Time);
        var isTime = DateTimeOffset.TryParse(text, CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal, out var time);
        var isYearFirst = text is [_, _, _, _, '-', ..];
        return isTime && isYearFirst && time.ToUnixTimeSeconds() is >= 0 and <= uint.MaxValue
            ? time.ToUniversalTime()
            : throw row.Bad(Time, "a time such as 2025-07-01T12:00:00.1Z");
    }

    private static string Name(Row row, Column column) => row.Has(column) ? Unescaped(row.Text(column)) : "";

    private static double Value(Row row, Column column) =>
        row.Has(column) && !row.Text(column).Equals("NaN", StringComparison.OrdinalIgnoreCase) ? row.Number(column) : double.NaN;

    private static ushort Word(Row row, Column column) =>
        row.Integer(column) is >= 0 and <= ushort.MaxValue and var word ? (ushort)word : throw row.Bad(column, "a number from 0 to 65535");

    /// <summary>A spreadsheet that saves the table again may cut its times to whole seconds or minutes.</summary>
    private sealed class LostFractions
    {
        private readonly Dictionary<int, DataFrame> last = [];
        private bool hasFractions;

        public void Check(DataFrame frame, Row row)
        {
            hasFractions |= frame.Time.UtcTicks % TimeSpan.TicksPerSecond != 0;
            var before = last.GetValueOrDefault(frame.Stream.Id);
            if (!hasFractions && before?.Time == frame.Time && !before.Phasors.AsSpan().SequenceEqual(frame.Phasors))
            {
                throw row.Error(
                    $"the times have lost their fractions of a second: this frame and the one before are both at {Words.Time(frame.Time)}. "
                        + "A spreadsheet does that when it saves. Use the table as 'phasors --out' wrote it."
                );
            }

            last[frame.Stream.Id] = frame;
        }
    }
}
