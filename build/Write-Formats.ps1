# Joins the views into one format file, since each file adds to the time of Import-Module, and makes them safe for a terminal.
# Any text may be a device's. So every type gets a table and a list, and every cell that may hold text goes through Display.Cell.
param([Parameter(Mandatory)] [string] $Bin, [Parameter(Mandatory)] [string] $ViewFolder, [Parameter(Mandatory)] [string] $Path)
$ErrorActionPreference = 'Stop'

# Their properties are made at run time, and they spell out their text themselves.
$selfSpelling = 'LpcUsb.Commands.Packet', 'LpcUsb.Commands.DataBlockInstance'

# As for a type with no view, PowerShell's table has so many columns, and is the default up to so many.
$mostColumns, $mostColumnsByDefault = 10, 4

$formats = [xml]'<Configuration><ViewDefinitions /></Configuration>'
$views = $formats.DocumentElement.FirstChild
$extended = ([xml](Get-Content "$Bin/LpcUsb.Types.ps1xml" -Raw)).Types.Type

function Add-Xml([Xml.XmlNode] $Parent, [string] $Xml, [switch] $First) {
    $fragment = $formats.CreateDocumentFragment()
    $fragment.InnerXml = $Xml
    $null = $First ? $Parent.PrependChild($fragment) : $Parent.AppendChild($fragment)
}

function Get-Lineage([type] $Type) {
    for ($each = $Type; $each.Namespace -like 'LpcUsb*'; $each = $each.BaseType) { $each }
}

function Get-View([type] $Type) { @($views.SelectNodes("View[ViewSelectedBy/TypeName = '$($Type.FullName)']")) }

function Get-PropertyName([type] $Type) {
    $added = Get-Lineage $Type | ForEach-Object { ($extended | Where-Object Name -EQ $_.FullName).Members.ChildNodes.Name }
    @($Type.GetProperties('Public, Instance').Name) + $added | Where-Object { $_ } | Select-Object -Unique
}

# Null for a property that only the types file has.
function Get-PropertyType([type] $Type, [string] $Name) {
    $property = $Type.GetProperties() | Where-Object Name -EQ $Name | Select-Object -First 1
    if ($property) { [Nullable]::GetUnderlyingType($property.PropertyType) ?? $property.PropertyType }
}

function Test-MayHoldText([type] $Type, [string] $Name) {
    $held = Get-PropertyType $Type $Name
    -not ($held.IsPrimitive -or $held.IsEnum -or $held -in [decimal], [datetime], [timespan], [byte[]])
}

function Get-TypeName([type[]] $Types) { -join $Types.ForEach{ "<TypeName>$($_.FullName)</TypeName>" } }

function Get-Cell([string] $Element, [string[]] $Names) { -join $Names.ForEach{ "<$Element><PropertyName>$_</PropertyName></$Element>" } }

# It names the type's first ancestor too. PowerShell would show a relative that follows as a plain list.
function Get-Table([type] $Type) {
    $columns = Get-PropertyName $Type | Select-Object -First $mostColumns
    $headers = foreach ($name in $columns) {
        $held = Get-PropertyType $Type $name
        "<TableColumnHeader><Alignment>$($held.IsPrimitive -or $held.IsEnum ? 'Right' : 'Left')</Alignment></TableColumnHeader>"
    }
    $names = Get-TypeName (@(Get-Lineage $Type)[0, -1] | Select-Object -Unique)
    "<View><Name>$($Type.Name)</Name><ViewSelectedBy>$names</ViewSelectedBy><TableControl>" +
    "<TableHeaders>$(-join $headers)</TableHeaders><TableRowEntries><TableRowEntry>" +
    "<TableColumnItems>$(Get-Cell TableColumnItem $columns)</TableColumnItems>" +
    '</TableRowEntry></TableRowEntries></TableControl></View>'
}

# One view for them all, because PowerShell keeps to the view of the first object in a pipeline.
function Get-List([type[]] $Types) {
    $entries = foreach ($type in $Types) {
        "<ListEntry><EntrySelectedBy>$(Get-TypeName $type)</EntrySelectedBy>" +
        "<ListItems>$(Get-Cell ListItem (Get-PropertyName $type))</ListItems></ListEntry>"
    }
    $other = '<ListEntry><ListItems><ListItem><Label>Value</Label><ScriptBlock>$_</ScriptBlock></ListItem></ListItems></ListEntry>'
    "<View><Name>Properties</Name><ViewSelectedBy>$(Get-TypeName $Types)</ViewSelectedBy>" +
    "<ListControl><ListEntries>$(-join $entries)$other</ListEntries></ListControl></View>"
}

# A cell that is a script has no name of its own.
function Add-Label([Xml.XmlElement] $Cell, [string] $Name) {
    $labelled = $Cell
    if ($Cell.LocalName -eq 'TableColumnItem') {
        $table = $Cell.SelectSingleNode('ancestor::TableControl')
        if (-not $table['TableHeaders']) {
            Add-Xml $table "<TableHeaders>$('<TableColumnHeader />' * $Cell.ParentNode.ChildNodes.Count)</TableHeaders>" -First
        }
        $labelled = $table['TableHeaders'].ChildNodes[$Cell.SelectNodes('preceding-sibling::*').Count]
    }
    if (-not $labelled['Label']) { Add-Xml $labelled "<Label>$Name</Label>" -First }
}

function Protect-Cell([Xml.XmlElement] $Cell, [type[]] $Types) {
    # Such a cell hands its value on to other cells.
    if ($Cell['CustomControl'] -or $Cell['CustomControlName']) { return }
    if ($Cell['ScriptBlock']) {
        $Cell['ScriptBlock'].InnerText = ", [LpcUsb.Commands.Display]::Cell(`$($($Cell['ScriptBlock'].InnerText)))"
        return
    }
    $name = $Cell['PropertyName'].InnerText
    $owner = $Cell.SelectSingleNode('ancestor::ListEntry/EntrySelectedBy/TypeName') ?? $Cell.SelectSingleNode('ancestor::View//TypeName')
    $type = $Types | Where-Object FullName -EQ ($owner.InnerText -replace '#.*')
    if ($Cell['FormatString'] -or ($type -and -not (Test-MayHoldText $type $name))) { return }
    $null = $Cell.RemoveChild($Cell['PropertyName'])
    Add-Xml $Cell "<ScriptBlock>, [LpcUsb.Commands.Display]::Cell(`$_.'$name')</ScriptBlock>" -First
    if ($Cell.LocalName -ne 'ExpressionBinding') { Add-Label $Cell $name }
}

$types = 'Engine', 'PowerShell' | ForEach-Object { [Reflection.Assembly]::LoadFrom("$Bin/LpcUsb.$_.dll").GetExportedTypes() } |
    Where-Object { -not ($_.IsSubclassOf([Management.Automation.Cmdlet]) -or $_.IsSubclassOf([Exception])) } |
    Where-Object { -not ($_.IsSubclassOf([Attribute]) -or $_.IsInterface -or $_.FullName -in $selfSpelling) } |
    Where-Object { $type = $_; Get-PropertyName $type | Where-Object { Test-MayHoldText $type $_ } } | Sort-Object FullName

foreach ($file in Get-ChildItem "$ViewFolder/*.ps1xml") {
    foreach ($view in ([xml](Get-Content $file -Raw)).SelectNodes('/Configuration/ViewDefinitions/View')) {
        $null = $views.AppendChild($formats.ImportNode($view, $true))
    }
}

# Of a type's views the first is its default, and one that names the type goes before one that names its base.
$concrete = $types | Where-Object { -not $_.IsAbstract }
foreach ($type in $concrete | Where-Object { -not (Get-View $_) }) {
    $base = Get-Lineage $type | Where-Object { Get-View $_ } | Select-Object -First 1
    if ($base) { Get-View $base | ForEach-Object { Add-Xml $_['ViewSelectedBy'] (Get-TypeName $type) } }
}
$tableless = $concrete | Where-Object { -not (Get-View $_ | Where-Object { $_['TableControl'] }) }

# A base's own table goes before those that only name it as an ancestor.
$tableless = $tableless | Sort-Object { @(Get-Lineage $_).Count } -Stable
$narrow, $wide = $tableless.Where({ @(Get-PropertyName $_).Count -le $mostColumnsByDefault }, 'Split')
$narrow | ForEach-Object { Add-Xml $views (Get-Table $_) }
Add-Xml $views (Get-List $concrete)
$wide | ForEach-Object { Add-Xml $views (Get-Table $_) }

foreach ($cell in @($views.SelectNodes('//TableColumnItem | //ListItem | //GroupBy | //ExpressionBinding'))) { Protect-Cell $cell $types }
$formats.Save($Path)
