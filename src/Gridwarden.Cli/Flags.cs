using System.CommandLine;
using System.Globalization;
using Gridwarden.Input;
using Gridwarden.PowerFlow;

namespace Gridwarden.Cli;

/// <summary>Makes the arguments and options that commands are built from, with messages that name the bad value.</summary>
internal static class Flags
{
    public static Argument<string> Grid(string name = "GRID") =>
        new(name) { Description = "A grid file, or the name of a sample or case." };

    public static Option<FlowModel?> Model(string byDefault = "dc")
    {
        var option = Choice<FlowModel?>("--model", "", ("dc", FlowModel.Dc), ("ac", FlowModel.Ac));
        option.Description = $"The physics. [default: {byDefault}]";
        return option;
    }

    public static Option<string> Costs() => File("--costs", "A table of generators' costs, which a RAW file lacks.");

    public static Option<string> File(string name, string description, bool required = false) => Text(name, "FILE", description, required);

    public static Option<string> Text(string name, string placeholder, string description, bool required = false) =>
        new(name)
        {
            HelpName = placeholder,
            Description = description,
            Required = required,
        };

    public static Option<double> Number(string name, string description, double byDefault)
    {
        var option = Parsed(name, "NUMBER", description, "a number", ParseNumber, value => value);
        option.DefaultValueFactory = _ => byDefault;
        return option;
    }

    public static Option<double?> Number(string name, string description) =>
        Parsed(name, "NUMBER", description, "a number", ParseNumber, value => (double?)value);

    public static Option<TimeSpan?> Seconds(string name, string description) =>
        Parsed(name, "SECONDS", description, "a number of seconds from 0 to a million", ParseSeconds, time => (TimeSpan?)time);

    public static Option<int?> Count(string name, string description) =>
        Parsed(
            name,
            "N",
            description,
            "a whole number",
            text => int.TryParse(text, CultureInfo.InvariantCulture, out var n) ? n : (int?)null,
            n => (int?)n
        );

    public static Option<Shard?> Shard() =>
        Parsed(
            "--shard",
            "K/N",
            "Do only share K of N, and write it to --out as a part for 'merge'.",
            Invariant($"K/N with K from 1 to N, and N at most {Common.Shard.Most:N0}"),
            Common.Shard.Parse,
            shard => (Shard?)shard
        );

    public static Option<DateTimeOffset?> Date(string name, string description) =>
        Parsed(name, "DATE", description, "a date such as 2025-07-01 or 2025-07-01T06:00Z", ParseDate, date => (DateTimeOffset?)date);

    public static Option<DateOrder?> OrderOfDates() =>
        Choice<DateOrder?>(
            "--date-order",
            "How to read a date such as 01/02/2024.",
            ("auto", null),
            ("day-first", DateOrder.DayFirst),
            ("month-first", DateOrder.MonthFirst)
        );

    /// <summary>One of some words. Without the option the value is the first's.</summary>
    public static Option<T> Choice<T>(string name, string description, params (string Word, T Value)[] choices)
    {
        var words = Array.ConvertAll(choices, choice => choice.Word);
        var option = Parsed(
            name,
            string.Join('|', words),
            $"{description} [default: {words[0]}]",
            Words.List(words, conjunction: "or"),
            text => Array.IndexOf(words, text.ToLowerInvariant()) is >= 0 and var index ? index : (int?)null,
            index => choices[index].Value
        );
        option.CompletionSources.Clear();
        option.CompletionSources.Add(words);
        return option;
    }

    /// <summary>The items of a comma-separated list.</summary>
    public static string[] Items(string list, string flag) =>
        list.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries) is [_, ..] items
            ? items
            : throw new InputException($"{flag} is empty. It needs a list such as 2,6,7.");

    public static double[] Numbers(string list, string flag) =>
        Array.ConvertAll(
            Items(list, flag),
            item => ParseNumber(item) ?? throw new InputException($"{flag} needs numbers, and {Words.Quote(item)} is not one.")
        );

    /// <summary>The numbers of the buses that a list gives by number or, with a grid, by name or stable id.</summary>
    public static int[] Buses(string list, string flag, Grids.Grid? grid = null)
    {
        return [.. Items(list, flag).Select(item => int.TryParse(item, CultureInfo.InvariantCulture, out var bus) ? bus : Named(item))];

        int Named(string item) =>
            grid?.Names.Find(Grids.Element.Bus, item) switch
            {
                { Index: { } index } => grid.Buses[index].Number,
                { IsAmbiguous: true, Problem: var problem } => throw new InputException($"in {flag}, {problem}"),
                _ => throw new InputException($"{flag} needs bus numbers, and {Words.Quote(item)} is not one."),
            };
    }

    private static TimeSpan? ParseSeconds(string text) =>
        ParseNumber(text) is >= 0 and <= 1e6 and var seconds ? TimeSpan.FromSeconds(seconds) : null;

    private static DateTimeOffset? ParseDate(string text) =>
        Timestamp.Parse(text) is { Order: { } order } stamp ? stamp.Resolve(order) : null;

    private static double? ParseNumber(string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var value) && double.IsFinite(value) ? value : null;

    private static Option<T> Parsed<TParsed, T>(
        string name,
        string placeholder,
        string description,
        string expected,
        Func<string, TParsed?> parse,
        Func<TParsed, T> convert
    )
        where TParsed : struct =>
        new(name)
        {
            HelpName = placeholder,
            Description = description,
            CustomParser = result =>
            {
                if (parse(result.Tokens[0].Value) is { } value)
                {
                    return convert(value);
                }

                result.AddError($"{name} needs {expected}, not {Words.Quote(result.Tokens[0].Value)}.");
                return default;
            },
        };
}
