using System.Text.Json;
using Gridwarden.Cli;

namespace Gridwarden.Tests.Support;

/// <summary>One run of the command line, in this process.</summary>
internal sealed record Run(int Exit, string Output, string Errors)
{
    public JsonElement Json => JsonDocument.Parse(Output).RootElement;

    public static Run Of(params string[] args)
    {
        using StringWriter output = new(),
            errors = new();
        var exit = App.Run(args, new Terminal(output, errors), Check.Stop);
        return new Run(exit, output.ToString(), errors.ToString());
    }

    public static JsonElement Succeeds(params string[] args)
    {
        var run = Of([.. args, "--json"]);
        Assert.True(run.Exit == 0, $"exit {run.Exit}: {run.Errors}");
        return run.Json;
    }
}

internal static class JsonReading
{
    public static double Number(this JsonElement json, string key) => json.GetProperty(key).GetDouble();

    public static JsonElement[] Items(this JsonElement json, string key) => [.. json.GetProperty(key).EnumerateArray()];

    public static string[] Texts(this JsonElement json, string key) => [.. json.Items(key).Select(item => item.ToString())];

    public static string Text(this JsonElement json, string key) => json.GetProperty(key).ToString();

    public static void HasKeys(this JsonElement json, string keys) =>
        Assert.Empty(keys.Split(' ').Except(json.EnumerateObject().Select(property => property.Name)));
}

/// <summary>A folder that lasts for one test.</summary>
internal sealed class Scratch : IDisposable
{
    public string Folder { get; } = Directory.CreateTempSubdirectory("gridwarden-").FullName;

    public string this[string name] => Path.Combine(Folder, name);

    public string Write(string name, string text)
    {
        File.WriteAllText(this[name], text);
        return this[name];
    }

    public void Dispose() => Directory.Delete(Folder, recursive: true);
}
