using Gridwarden.Grids;
using static Gridwarden.Tests.Support.TestGrids;

namespace Gridwarden.Tests.Grids;

public class ElementNamesTests
{
    private static readonly Grid Named = new Grid(
        "named",
        100,
        [new(10) { Name = "North-East 1", StableId = "_ab-12" }, new(20) { Name = "Mill" }, new(30) { Name = "MILL" }],
        [Line(10, 20) with { Name = "L 1" }, Line(20, 10) with { Circuit = "B" }, Line(20, 30)],
        [new(10) { Name = "Twin" }, new(10) { Name = "Twin" }]
    ).WithDcLines([new(10, 30)]);

    [Theory]
    [InlineData("Bus", "20", 1, false)]
    [InlineData("Bus", "20.0", 1, false)]
    [InlineData("Bus", "AB-12", 0, false)]
    [InlineData("Bus", "north\u2011east\u00A0\u200B\uFF11", 0, false)]
    [InlineData("Bus", "MILL", 2, false)]
    [InlineData("Branch", "3", 2, false)]
    [InlineData("Branch", "l 1", 0, false)]
    [InlineData("Branch", "10-20-b", 1, true)]
    [InlineData("Branch", "30-20", 2, true)]
    [InlineData("Branch", "North-East 1-Mill-1", 0, false)]
    [InlineData("Generator", "10_2", 1, false)]
    [InlineData("DcLine", "30-10", 0, true)]
    public void An_element_is_found_by_number_id_name_or_ends(string element, string text, int index, bool isReversed)
    {
        var match = Named.Names.Find(Enum.Parse<Element>(element), text);
        Assert.Equal((index, isReversed, null), (match.Index, match.IsReversed, match.Problem));
    }

    [Theory]
    [InlineData("Bus", "mill", "'mill' is ambiguous: it could be bus 20 or 30.")]
    [InlineData("Branch", "10-20", "it could be branch 1 or 2.")]
    [InlineData("Generator", "Twin", "it could be generator 1 or 2.")]
    [InlineData("Branch", "4", "the grid has no branch '4'.")]
    [InlineData("DcLine", "10-20", "the grid has no DC line '10-20'.")]
    public void Nothing_is_guessed(string element, string text, string problem)
    {
        var match = Named.Names.Find(Enum.Parse<Element>(element), text);
        Assert.Null(match.Index);
        Assert.Contains(problem, match.Problem);
    }
}
