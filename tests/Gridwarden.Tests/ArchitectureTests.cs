using ArchUnitNET.Loader;
using Gridwarden.Grids;
using Gridwarden.Input;

namespace Gridwarden.Tests;

public class ArchitectureTests
{
    private static readonly string[] Layers =
    [
        "Common",
        "Input",
        "Solvers",
        "Grids",
        "PowerFlow",
        "Observability",
        "Placement",
        "Response",
        "Operations",
        "Detection",
        "Synchrophasors",
    ];

    /// <summary>Each library type's layer and name, with the full name of a type that it uses.</summary>
    private static readonly (string Layer, string Type, string Uses)[] Dependencies =
    [
        .. new ArchLoader()
            .LoadAssemblies(typeof(Grid).Assembly)
            .Build()
            .Types.Where(type => type.FullName.StartsWith("Gridwarden.", StringComparison.Ordinal))
            .SelectMany(type => type.Dependencies.Select(used => (LayerOf(type.FullName), type.FullName, used.Target.FullName)))
            .Distinct(),
    ];

    [Fact]
    public void Every_type_is_in_a_known_layer() => Assert.Equal(Layers.Order(), Dependencies.Select(use => use.Layer).Distinct().Order());

    [Fact]
    public void A_layer_uses_only_those_above_it() =>
        Assert.DoesNotContain(Dependencies, use => Array.IndexOf(Layers, LayerOf(use.Uses)) > Array.IndexOf(Layers, use.Layer));

    [Fact]
    public void The_jobs_do_not_know_each_other()
    {
        string[] jobs = ["Placement", "Response", "Detection", "Synchrophasors"];
        Assert.DoesNotContain(Dependencies, use => jobs.Contains(use.Layer) && jobs.Except([use.Layer]).Contains(LayerOf(use.Uses)));
    }

    [Fact]
    public void The_library_has_no_console_and_no_web() =>
        Assert.DoesNotContain(Dependencies, use =>
            use.Uses == "System.Console" || use.Uses.StartsWith("Microsoft.AspNetCore", StringComparison.Ordinal)
        );

    [Theory]
    [InlineData("Google.OrTools", "Solvers")]
    [InlineData("CSparse", "Solvers")]
    [InlineData("ExcelDataReader", "Input")]
    public void A_package_is_known_to_one_layer(string package, string layer) =>
        Assert.Equal(
            [layer],
            Dependencies.Where(use => use.Uses.StartsWith(package, StringComparison.Ordinal)).Select(use => use.Layer).Distinct()
        );

    private static string LayerOf(string typeName) =>
        typeName.Split('.') switch
        {
            // A file that cannot be written is refused with these too, and a released type keeps its namespace.
            ["Gridwarden", "Input", nameof(InputException) or nameof(InputProblem)] => "Common",
            ["Gridwarden", var layer, _, ..] => layer,
            _ => "",
        };
}
