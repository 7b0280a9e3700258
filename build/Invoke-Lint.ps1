# Checks formatting, runs the analyzers on all C#, and checks that scripts parse and type their parameters.
using namespace System.Management.Automation.Language
. "$PSScriptRoot/Common.ps1"
$solution = Join-Path $RepositoryRoot LpcUsb.slnx

Invoke-Dotnet build $solution --configuration Debug
Invoke-Native dotnet format $solution --verify-no-changes --no-restore

$folders = 'build', 'examples', 'tests' | ForEach-Object { "$RepositoryRoot/$_" }
$scripts = @(Get-Item "$RepositoryRoot/build.ps1") + (Get-ChildItem $folders -Recurse -Include *.ps1, *.psm1)
$problems = foreach ($script in $scripts) {
    $errors = $null
    $ast = [Parser]::ParseFile($script.FullName, [ref]$null, [ref]$errors)
    $errors | ForEach-Object { "$($script.FullName):$($_.Extent.StartLineNumber): $($_.Message)" }
    if ([IO.Path]::GetRelativePath($RepositoryRoot, $script.FullName) -match '^tests|\.Tests\.ps1$') { continue }
    $ast.FindAll({ $args[0] -is [ParameterAst] -and -not ($args[0].Attributes | Where-Object { $_ -is [TypeConstraintAst] }) }, $true) |
        ForEach-Object { "$($script.FullName):$($_.Extent.StartLineNumber): give $($_.Name) a type." }
}
if ($problems) { throw ($problems -join [Environment]::NewLine) }
'Lint found nothing.'
