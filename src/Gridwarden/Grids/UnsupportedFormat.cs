using System.Text.RegularExpressions;
using Gridwarden.Input;

namespace Gridwarden.Grids;

/// <summary>A format of grids that is not read, with a way to convert it.</summary>
/// <param name="Name">What it is called.</param>
/// <param name="Mark">A pattern that the start of such a file has, or null if only its extension tells.</param>
/// <param name="Extensions">Those that no format that is read has.</param>
/// <param name="Advice">How to convert it.</param>
internal sealed record UnsupportedFormat(string Name, string? Mark, string[] Extensions, string Advice)
{
    private const string ByPowsybl = "PowSyBl converts it: pypowsybl.network.load(FILE).save('grid.zip', format='CGMES')";
    private const string ByPowerWorld = "In PowerWorld Simulator, use Save Case As with the type PTI RAW, version 33";
    private const string ByMatlab = "Load it in MATLAB or Octave, and convert it with save('-v7', 'case.mat', 'mpc')";

    private static readonly UnsupportedFormat[] Known =
    [
        new("a UCTE-DEF file", @"\A\s*##[CN]\b", [".uct", ".ucte"], ByPowsybl),
        new("a PowSyBl IIDM file", @"<\w*:?network\b[^>]*iidm", [".xiidm", ".jiidm", ".biidm"], ByPowsybl),
        new(
            "a pandapower JSON file",
            @"\A\s*\{[\s\S]*""(pandapowerNet|pandapower\.auxiliary)""",
            [],
            "In pandapower, convert it with its MATPOWER converter: to_mpc(net, 'grid.mat')"
        ),
        new(
            "a PowerWorld auxiliary file",
            @"(?m)^\s*(DATA\s+\w*\s*\(\s*\w+\s*,\s*\[|Bus\s*\(\s*(Number|BusNum)\b)",
            [".aux"],
            ByPowerWorld
        ),
        new("a PowerWorld binary case", null, [".pwb"], ByPowerWorld),
        new(
            "a GE PSLF file",
            @"(?m)^(bus data\s*\[|solution parameters\s*$)",
            [".epc"],
            "Convert it to PSS/E RAW, with PSLF's own converter or by opening it in PowerWorld Simulator and saving it as PTI RAW"
        ),
        new("a binary case of PSS/E or PSLF", @"\AFuP_pHyS", [".sav"], "Open it in its own program, and save or convert it as PSS/E RAW"),
        new("a PowerFactory file", @"(?m)^\$\$General;", [".dgs", ".pfd"], "In PowerFactory, export the grid as CGMES"),
        new("an IEEE Common Data Format file", "(?m)^BUS DATA FOLLOWS", [".cdf"], "MATPOWER converts it: cdf2mpc(FILE, 'grid.m')"),
        new("a MAT-file of version 7.3", @"\AMATLAB 7\.3", [], ByMatlab),
        new("Octave's own text format", @"\A# Created by Octave", [], ByMatlab),
    ];

    /// <summary>The refusal of a file that no reader could read, if it is in a known format.</summary>
    public static InputException? Refusal(InputSource source, string start)
    {
        var extension = Path.GetExtension(source.Name);
        var format =
            Array.Find(Known, known => known.Mark is not null && Regex.IsMatch(start, known.Mark, RegexOptions.CultureInvariant))
            ?? Array.Find(Known, known => known.Extensions.Contains(extension, StringComparer.OrdinalIgnoreCase));
        return format is null ? null : source.Error(null, $"this is {format.Name}, which Gridwarden does not read. {format.Advice}.");
    }
}
