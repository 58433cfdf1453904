using System.CommandLine;
using Gridwarden.Cli;

namespace Gridwarden.Tests.Cli;

public class HelpTests
{
    public static TheoryData<string> Commands => [.. PathsOf(App.Commands())];

    [Theory]
    [MemberData(nameof(Commands))]
    public void Help_ends_with_an_example_that_parses(string command)
    {
        var run = Run.Of([.. command.Split(' '), "--help"]);
        var example = run.Output.Split("Example:")[1].Trim();
        Assert.Equal(0, run.Exit);
        Assert.StartsWith($"gridwarden {command}", example);
        Assert.Empty(App.Commands().Parse(example["gridwarden ".Length..]).Errors);
    }

    [Fact]
    public void The_version_is_the_packages() =>
        Assert.Contains(
            $"<Version>{Run.Of("--version").Output.Trim()}</Version>",
            File.ReadAllText(Path.Combine(Shared.Checkout, "Directory.Build.props"))
        );

    [Theory]
    [InlineData("gridwarden pla", "place playbook")]
    [InlineData("gridwarden cases ", "get list")]
    [InlineData("gridwarden place six_bus --go", "--goal")]
    [InlineData("gridwarden place six_bus --goal ", "n-1 observable two-phase")]
    [InlineData("gridwarden place ", "")]
    public void Completes_commands_flags_and_choices_and_leaves_files_to_the_shell(string line, string expected) =>
        Assert.Equal(expected, string.Join(' ', Run.Succeeds("completion", "bash", "--line", line).Texts("lines")));

    [Theory]
    [InlineData(true, true, true)]
    [InlineData(true, false, false)]
    [InlineData(false, true, false)]
    public void Only_a_screen_that_allows_it_gets_colour(bool isScreen, bool haveColour, bool expected)
    {
        using var text = new StringWriter();
        App.Run(["place", "six_bus"], new Terminal(text, text, new Screens(isScreen, isScreen, haveColour)), Check.Stop);
        Assert.Equal(expected, text.ToString().Contains('\e'));
    }

    private static IEnumerable<string> PathsOf(Command parent) =>
        parent.Subcommands.SelectMany(command => PathsOf(command).Select(path => $"{command.Name} {path}").Prepend(command.Name));
}
