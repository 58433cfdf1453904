using System.CommandLine;

namespace Gridwarden.Cli.Commands;

/// <summary>The commands that run and look after a site.</summary>
internal static class ServiceCommands
{
    public static Command[] All() => [new InitCommand(), new ServeCommand(), new TokenCommand(), new AuditCommand(), new BackupCommand()];
}
