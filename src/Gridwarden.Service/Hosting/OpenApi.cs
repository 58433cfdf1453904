using Gridwarden.Input;
using Gridwarden.Service.Access;
using Gridwarden.Views;
using Microsoft.AspNetCore.OpenApi;
using Microsoft.OpenApi;

namespace Gridwarden.Service.Hosting;

/// <summary>What the OpenAPI document cannot learn from the routes' signatures.</summary>
internal static class OpenApi
{
    private const string Scheme = "token";

    public static void Describe(OpenApiOptions options)
    {
        options.AddDocumentTransformer(
            (document, _, _) =>
            {
                document.Info = new()
                {
                    Title = "Gridwarden",
                    Version = Wording.Version,
                    Description = "A refusal is an RFC 9457 problem, with its cause in 'detail'.",
                };
                document.Tags = null;
                document.Components ??= new();
                document.Components.SecuritySchemes = new Dictionary<string, IOpenApiSecurityScheme>
                {
                    [Scheme] = new OpenApiSecurityScheme { Type = SecuritySchemeType.Http, Scheme = "bearer" },
                };
                return Task.CompletedTask;
            }
        );
        options.AddOperationTransformer(
            (operation, context, _) =>
            {
                if (context.Description.ActionDescriptor.EndpointMetadata.OfType<Rule>().Single() is { Roles: [_, ..] roles } rule)
                {
                    operation.Security = [new() { [new(Scheme, context.Document)] = [] }];
                    operation.Description =
                        $"For the role {Words.List(roles.Select(role => role.Word()), conjunction: "or")}."
                        + (operation.RequestBody is null ? "" : $" The body has at most {rule.MostBytes >> 10:N0} KiB.");
                }

                operation.Tags = null;
                foreach (
                    var type in operation
                        .RequestBody?.Content?.Keys.Where(type => type.StartsWith("text/", StringComparison.Ordinal))
                        .ToList()
                        ?? []
                )
                {
                    operation.RequestBody!.Content![type] = new()
                    {
                        Schema = new OpenApiSchema
                        {
                            Type = JsonSchemaType.String,
                            Description = "A history: its header and one or more rows.",
                        },
                    };
                }

                return Task.CompletedTask;
            }
        );
    }
}
