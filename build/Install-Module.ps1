# Copies the built module to where PowerShell finds it; on Windows, for both editions. ModuleFolder replaces the scope's folders.
param([string] $LibUsbFolder, [string] $Scope = 'CurrentUser', [string[]] $ModuleFolder)
$ErrorActionPreference = 'Stop'
. "$PSScriptRoot/Common.ps1"
. "$PSScriptRoot/ModuleFolders.ps1"
$version = (Import-PowerShellDataFile "$RepositoryRoot/LpcUsb.psd1").ModuleVersion
if (-not $ModuleFolder) { $ModuleFolder = Get-ModuleFolder $Scope }
$destinations = $ModuleFolder | ForEach-Object { Join-Path $_ LpcUsb $version }
$destinations | ForEach-Object { Assert-Writable $_ $Scope }

foreach ($destination in $destinations) {
    $above = Get-FolderChain (Split-Path $destination)
    $made = @($above | Where-Object { -not [IO.Directory]::Exists($_) })
    try { Copy-Module $destination $LibUsbFolder }
    catch [IO.IOException], [UnauthorizedAccessException] {
        throw "LpcUsb could not be installed in '$destination': $_ Close every PowerShell that has loaded it, and try again."
    }

    # On Windows the files inherit their rights. Elsewhere they have those of the clone and of the umask.
    if ($Scope -eq 'AllUsers' -and -not $IsWindows) {
        Get-Item -LiteralPath ($made + $above[0] + $destination) -Force | Grant-Reading
        Get-ChildItem -LiteralPath $destination -Recurse -Force | Grant-Reading
        $above | Where-Object { -not [IO.File]::GetUnixFileMode($_).HasFlag([IO.UnixFileMode]::OtherExecute) } |
            ForEach-Object { Write-Warning "Other users cannot enter '$_', and so will not find LpcUsb. Run: chmod o+rx '$_'" }
    }
    "Installed in $destination"
}
