# Removes every installed version of the module, but not a libusb in it. ModuleFolder replaces the scope's folders.
[CmdletBinding(SupportsShouldProcess)]
param([string] $Scope = 'CurrentUser', [string[]] $ModuleFolder)
$ErrorActionPreference = 'Stop'
. "$PSScriptRoot/Common.ps1"
. "$PSScriptRoot/ModuleFolders.ps1"

# A clone can be used in place, so one may be in a module folder, or be linked from there.
function Test-Foreign([IO.DirectoryInfo] $Folder) {
    $Folder.LinkTarget -or (Test-Path -LiteralPath (Join-Path $Folder build.ps1))
}

# All in a version's folder that is not the user's.
function Get-InstalledItem([IO.DirectoryInfo] $Folder) {
    foreach ($item in Get-ChildItem -LiteralPath $Folder -Force) {
        if ($item.Name -eq 'bin' -and -not $item.LinkTarget) { Get-BuiltFile $item }
        else { $item }
    }
}

function Remove-EmptyFolder([string] $Folder) {
    $isEmpty = [IO.Directory]::Exists($Folder) -and -not [IO.Directory]::GetFileSystemEntries($Folder)
    if ($isEmpty) { [IO.Directory]::Delete($Folder) }
}

function Remove-Version([IO.DirectoryInfo] $Folder) {
    foreach ($item in Get-InstalledItem $Folder) {
        if ($item -is [IO.FileInfo]) { $item | Remove-LoadedFile }
        else { Remove-Item -LiteralPath $item -Recurse -Force }
    }
    $bin = Join-Path $Folder bin
    $bin, $Folder.FullName, $Folder.Parent.FullName | ForEach-Object { Remove-EmptyFolder $_ }
    "Removed $Folder"
    if (-not [IO.Directory]::Exists($bin)) { return }

    $loaded = @(Get-BuiltFile $bin).FullName
    Get-ChildItem -LiteralPath $bin -Recurse -File -Force | Where-Object FullName -NotIn $loaded |
        ForEach-Object { "Kept $_, since a libusb there is yours. Delete it if you do not need it." }
    if ($loaded) { Write-Warning "Files in '$bin' are in use. Close each PowerShell that uses LpcUsb, and uninstall again." }
}

if (-not $ModuleFolder) { $ModuleFolder = Get-ModuleFolder $Scope }
$roots = $ModuleFolder | ForEach-Object { [IO.DirectoryInfo]::new((Join-Path $_ LpcUsb)) } | Where-Object Exists
$installed = foreach ($root in $roots) {
    $folders = if ((Test-Foreign $root) -or (Test-Path -LiteralPath (Join-Path $root LpcUsb.psd1))) { $root }
    else { Get-ChildItem -LiteralPath $root -Directory | Where-Object { $_.Name -as [version] } }
    foreach ($folder in $folders) {
        if ($folder -eq $root -or (Test-Foreign $folder)) {
            Write-Warning "'$folder' is a link, a clone or a copy that Install did not make, so it stays. Remove it yourself."
        }
        elseif (Get-InstalledItem $folder) { $folder }
    }
}

if (-not $installed) {
    $other = $Scope -eq 'AllUsers' ? 'CurrentUser' : 'AllUsers'
    return "LpcUsb is not installed in $($ModuleFolder -join ' or '). If it is installed for $other, give -Scope $other."
}

$chosen = @($installed | Where-Object { $PSCmdlet.ShouldProcess($_.FullName, 'Uninstall') })
$chosen | ForEach-Object { Assert-Writable $_.FullName $Scope }
foreach ($folder in $chosen) {
    try { Remove-Version $folder }
    catch [IO.IOException], [UnauthorizedAccessException] {
        throw "'$folder' could not be removed: $_ Close every program that uses it, check that you may change it, and try again."
    }
}
