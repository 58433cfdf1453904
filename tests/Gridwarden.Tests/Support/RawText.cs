namespace Gridwarden.Tests.Support;

/// <summary>One small grid, written in each version of the RAW format.</summary>
internal static class RawText
{
    public const string TwoWinding = """
        2, 3, 0, 'T1', 1, 1, 1, 0, 0, 2, 'name', 1
        0.002, 0.08, 100
        1.05, 0, 3.0, 90, 95, 99
        1.0, 0
        """;

    public static string Of(int version, string transformers = TwoWinding)
    {
        string From(int first, string text) => version >= first ? text : "";
        var shunt = version switch
        {
            <= 31 => "3, 1, 1.05, 0.95, 0, 100, ' ', 12.5, 1, 12.5",
            <= 34 => "3, 1, 0, 1, 1.05, 0.95, 0, 100, ' ', 12.5, 1, 12.5",
            _ => "3, '1', 1, 0, 1, 1.05, 0.95, 0, 0, 100, ' ', 12.5, 1, 1, 12.5",
        };
        var (none, fixedShunt) = version == 30 ? ("0, 0, ", "1.0, 7.0, ") : ("", "");
        return $"""
            {From(34, "@!IC, SBASE, REV\n")}0, 100.0, {version} / a comment
            A title
            0
            {From(34, "GENERAL, THRSHZ=0.0001\nRATING, 1, \"RATE1\"\n0\n@! I, 'NAME'")}
            1, 'NORTH, A/B', 230.0, 3, {none}1, 1, {From(31, "1, ")}1.02, 0.0
            2, "O'HARE", 230.0, 1, {fixedShunt}1, 1, {From(31, "1, ")}0.9, -2.0
            3, 'ST ANN'S  ', 115.0, 1, {none}1, 1, {From(31, "1, ")}1.0, -4.0
            4, 'D', 13.8, 1
            0 / end of buses
            2, '1', 1, 1, 1, 10, 5, 10, 10, 100, -100
            2, '2', 0, 1, 1, 999, 999
            3, '1', 1, 1, 1, 40, 8
            0 / this comment is wrong: end of generators
            {From(31, "2, '1', 1, 1.0, 7.0\n2, '2', 0, 5, 5\n0")}
            1, 'G1', 150, 20, 80, -40, 1.02, 0, {From(35, "0, ")}200, 0, 1, 0, 0, 1, 1, 100, 250, 10
            0
            1, -2, 'A', 0.01, 0.1, 0.02, {From(34, "'line', ")}200, 0, 220, {From(34, "0, 0, 0, 0, 0, 0, 0, 0, 0, ")}0, 0.03, 0, 0, 1
            1, 2, 'B', 0.01, 0.1, 0.02, {From(34, "'line', ")}200, 0, 220, {From(34, "0, 0, 0, 0, 0, 0, 0, 0, 0, ")}0, 0.5, 0, 0, 0
            3, 4, '1', , 0.0001
            0
            {From(34, "0 / switching devices")}
            {transformers}
            0
            1, 0, 0, 10, 'AREA'
            0 / DC lines
            0
            0
            {(version == 30 ? $"{shunt}\n0" : "")}
            0 / correction tables
            0
            0
            0
            0
            0
            0 / FACTS
            {From(31, $"{shunt}\n0")}
            Q

            """;
    }
}
