using Gridwarden.Input;

namespace Gridwarden.Cli.Demo;

/// <summary>The made-up utility on which the demo plays.</summary>
internal static class AlderValley
{
    public const string Name = "alder_valley";

    /// <summary>One of its built-in files, by what follows its name.</summary>
    public static InputSource File(string ending) => InputSource.FromSample(Name + ending)!;
}
